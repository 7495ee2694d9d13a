(** * Finding the cycles and chains of a batch

    A plan lists transplants only. This file splits them into exchanges, and gives each chain the
    last donor who ranks best. Nothing is proved about it, since Batch.v tests its result. *)

From Kx Require Import Spec.Problem Lemmas.Sets Validity.Batch.

Fixpoint outranks (a b : list Q) : bool :=
  match a, b with
  | x :: a', y :: b' => match x ?= y with Gt => true | Eq => outranks a' b' | Lt => false end
  | _, _ => false
  end.

Section Splitting.
  Variables (p : problem) (can : id -> id -> bool).
  Let P := pool_of p.

  (** An allowed exchange outranks a forbidden one. After that, the criteria decide. *)
  Definition rank (x : exchange) : list Q :=
    one_if (not_forbidden (criteria p) x) ::
    map (fun c => match measured c with
                  | OverExchanges m => signed (minimised c) (exchange_worth P can m x)
                  | _ => 0
                  end)
        (criteria p).

  Definition best_chain (l : list edge) (final : edge) : exchange :=
    match map (fun d => Chain l (Some d)) (donors_of P (taker P final)) with
    | [] => Chain l None
    | x :: others => fold_left (fun best y => if outranks (rank y) (rank best) then y else best) others x
    end.

  (** The gifts that follow one another after [e], up to one at which to [stop]. *)
  Fixpoint onward (fuel : nat) (gifts_of : id -> list edge) (stop : edge -> bool) (e : edge) : list edge :=
    match fuel, gifts_of (taker P e) with
    | S fuel', next :: _ => if stop next then [] else next :: onward fuel' gifts_of stop next
    | _, _ => []
    end.

  (** A chain starts at each club that gives and does not receive. A cycle starts at each edge
      from which the gifts come round again without meeting a lesser donor. *)
  Definition split_batch (chosen : list edge) : list exchange :=
    let by_giver := index_by (giver P) chosen in
    let by_taker := index_by (taker P) chosen in
    let fuel := length chosen in
    flat_map (fun e =>
      match bucket by_taker (giver P e) with
      | [] =>
          let rest := onward fuel (bucket by_giver) (fun _ => false) e in
          [best_chain (e :: rest) (last rest e)]
      | previous :: _ =>
          if (donor previous <? donor e)%positive then [] else
          let rest := onward fuel (bucket by_giver) (fun next => donor next <=? donor e)%positive e in
          if same (taker P (last rest e)) (giver P e) then [Cycle (e :: rest)] else []
      end)
      chosen.

  Definition exchanges_of (S : list transplant) : list exchange :=
    match batch_of p with Some _ => split_batch (map via S) | None => [] end.
End Splitting.
