(** * Rows from the criteria, where a batch is valued exchange by exchange *)

From Coq Require Import Lqa.
From Kx Require Export Optimality.Rows.Levels Optimality.Structure.Endings.
Local Open Scope Z_scope.

(** An exchange's length, and then its values. Each criterion has a scale on which they are whole. *)
Definition counts_of (p : problem) (scales : list Q) : exchange -> list Z :=
  let valuers := combine scales (map (net_value p) (criteria p)) in
  fun x => size_of (steps x) :: map (fun v => Qceiling (fst v * snd v x)) valuers.

Lemma count_of_exchange p x scale c : forall scales n,
  nth_error scales n = Some scale -> nth_error (criteria p) n = Some c ->
  nth (S n) (counts_of p scales x) 0 = Qceiling (scale * net_value p c x).
Proof.
  unfold counts_of. cbn [nth]. induction (criteria p) as [|d rest IH]; intros [|y scales] [|n]; try easy.
  - now intros [= ->] [= ->].
  - exact (IH scales n).
Qed.

(** For each exchange, one column carries its counts. Any other carries none. *)
Definition carry_counts (p : problem) (s : schedule) (scales : list Q) (columns : list column) : Prop :=
  forall f, f [] = 0 -> zsum (fun c => f (counts c)) columns = zsum (fun x => f (counts_of p scales x)) (exchanges s).

(** The longest exchange is no sum. Its row allows no exchange that is too long for the aim. *)
Definition longest_row (a : aim) : form :=
  let least := threshold (strictly a) (plan_value a) in
  let charge n := if least <=? - n then 0 else -1 in
  Form (charge 0) [] [fun c => charge (hd 0 (counts c))].

Definition exchange_level (p : problem) (scales : list Q) (n : nat) (a : aim) : option form :=
  match measured (aimed_at a), nth_error scales n with
  | Longest, _ => if minimised (aimed_at a) then Some (longest_row a) else None
  | _, Some scale =>
      if is_positive scale then
        Some (Form (- threshold (strictly a) (scale * (plan_value a - idle_value p (aimed_at a)))) []
                   [fun c => nth (S n) (counts c) 0])
      else None
  | _, None => None
  end.

Lemma longest_row_holds p s scales columns a :
  carry_counts p s scales columns ->
  measured (aimed_at a) = Longest -> minimised (aimed_at a) = true -> meets p s a ->
  holds (pool_of p) columns (longest_row a).
Proof.
  unfold meets, value. intros Hcarry -> -> Hmeets. cbn [signed measure_of] in Hmeets.
  rewrite <- inject_Z_opp in Hmeets. apply threshold_is_least in Hmeets.
  unfold holds. rewrite slack_by_parts. cbn [longest_row constant terms wholes zsum].
  set (least := threshold _ _) in *. assert (Hnone : (least <=? - 0) = true) by (apply Z.leb_le; lia).
  rewrite (Hcarry (fun l => if least <=? - hd 0 l then 0 else -1)), Hnone, zsum_zero; [easy| |].
  2: cbn [hd]; now rewrite Hnone.
  intros x Hx. unfold counts_of, size_of. cbn [hd]. rewrite (proj2 (Z.leb_le _ _)); [easy|].
  pose proof (proj1 (list_max_le _ _) (le_n (longest (exchanges s)))) as H.
  rewrite Forall_map, Forall_forall in H. specialize (H x Hx). lia.
Qed.

Lemma exchange_level_holds p s L K scales columns n a f :
  carry_counts p s scales columns ->
  well_formed p -> valid p s -> batch_of p = Some (L, K) -> no_discount (frames_of (shape_of p)) ->
  nth_error (criteria p) n = Some (aimed_at a) -> meets p s a -> exchange_level p scales n a = Some f ->
  holds (pool_of p) columns f.
Proof.
  intros Hcarry well is_valid Hshape Hfree Hn Hmeets. unfold exchange_level.
  pose proof (value_by_exchange p s L K (aimed_at a) well is_valid Hshape Hfree) as Hvalue.
  destruct (measured _) eqn:Hm.
  3: { destruct (minimised _) eqn:Hsign; [intros [= <-]|easy]. now apply (longest_row_holds p s scales). }
  all: destruct (nth_error scales n) as [scale|] eqn:Hscale; [|easy].
  all: destruct (is_positive scale) eqn:Hpositive; [intros [= <-]|easy].
  all: unfold holds; rewrite slack_by_parts; cbn [constant terms wholes zsum].
  all: rewrite (Hcarry (fun l => nth (S n) l 0) eq_refl), !Z.add_0_r, Z.add_comm; apply Z.le_0_sub.
  all: apply rounded_sum_reaches with (f := net_value p (aimed_at a));
    [now apply is_positive_sound|apply (reaches_less_offset _ _ _ _ _ Hmeets); rewrite Hvalue by easy; apply Qle_refl|].
  all: intros x _; rewrite (count_of_exchange _ _ _ _ _ _ Hscale Hn); apply Qle_ceiling.
Qed.
