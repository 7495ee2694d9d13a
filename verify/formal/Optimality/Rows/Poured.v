(** * An aim under discounts, in a view that does not tell the frames apart

    By Structure/Pouring.v, a schedule is worth at most theta times its undiscounted total, plus
    what the frames with a discount above theta can add. So the total must make up the rest. *)

From Coq Require Import Qminmax Lqa.
From Kx Require Export Optimality.Rows.Levels.
From Kx Require Import Optimality.Structure.Pouring.

Definition poured_row (p : problem) (a : aim) (theta heaviest scale : Q) : option form :=
  let P := pool_of p in
  match measured (aimed_at a), success p, last_frame (shape_of p) with
  | OverTransplants m, None, Some last =>
      let w := signed_worth P (aimed_at a) m in
      if is_positive scale && Qle_bool 0 theta && Qle_bool 0 heaviest &&
         forallb (fun e => Qle_bool (w e) heaviest) (edges P) then
        let extra := overflow (frames_of (shape_of p)) (up_to last) (room_of p) heaviest theta in
        (* Both factors can have hundreds of digits, which cancel. *)
        let factor := Qred (scale * theta) in
        edge_row P (strictly a) 1 (scale * (plan_value a - extra)) (fun e => factor * Qmax 0 (w e))
      else None
  | _, _, _ => None
  end.

Lemma counting_is_distinct n : forall from, NoDup (counting from n).
Proof. induction n; constructor; [rewrite in_counting; lia|easy]. Qed.

Lemma reaches_scaled strictly scale bound x y :
  0 < scale -> y == scale * x -> reaches strictly bound x -> reaches strictly (scale * bound) y.
Proof. destruct strictly; simpl; nra. Qed.

Lemma poured_row_holds p s timed columns a theta heaviest scale f :
  well_formed p -> valid p s -> stands_for s timed (items columns) -> meets p s a ->
  poured_row p a theta heaviest scale = Some f -> holds (pool_of p) columns f.
Proof.
  intros well is_valid standing Hmeets. unfold poured_row. destruct (measured _) as [m| |] eqn:Hm; try easy.
  destruct (success p) eqn:Hcertain; [easy|]. destruct (last_frame _) as [last|] eqn:Hlast; [|easy].
  destruct (_ && _) eqn:H; [|easy].
  apply andb_prop in H as [[[Hscale%is_positive_sound Htheta%Qle_bool_iff]%andb_prop Hheaviest%Qle_bool_iff]%andb_prop Hall].
  apply (edge_row_holds _ _ _ _ _ _ _ _ _ standing).
  apply reaches_scaled with (x := sum (fun e => theta * Qmax 0 (signed_worth (pool_of p) (aimed_at a) m e))
                                      (map via (transplants s)));
    [easy|rewrite !sum_scale, Qred_correct; ring|].
  apply (reaches_less_offset _ _ _ _ _ Hmeets).
  rewrite sum_scale, Qplus_comm. eapply Qle_trans; [|apply poured_bound; trivial].
  - rewrite (value_by_items p s (discount_at (frames_of (shape_of p))) (map (fun x => Item (time x) false (via x)) (transplants s)) _ m).
    + rewrite sum_map. apply Qle_refl.
    + intros w. unfold measure_of. now rewrite Hcertain, sum_map.
    + exact Hm.
  - apply counting_is_distinct.
  - intros x Hx. split; [now apply (time_up_to_last p s)|].
    apply Qle_bool_iff, (forallb_sound _ _ _ Hall). now apply is_valid.
  - now apply frame_within_room.
Qed.
