(** * A bound on the discounted value, from one on the total weight

    Take any threshold theta. A frame's discount is at most theta, plus what it exceeds theta by.
    The first part is worth theta times the total weight. The second is greatest if each frame is
    full of the heaviest edges. The best theta is the discount of the frame in which the weight
    runs out, when it is poured into the best frames first. *)

From Coq Require Import Lqa Qminmax Qpower.
From Kx Require Import Spec.Problem Lemmas.Sums.

Definition overflow (F : frames) (layers : list id) (room : id -> Z) (heaviest theta : Q) : Q :=
  total (fun t => Qmax 0 (discount_at F t - theta) * room t * heaviest) layers.

Lemma discount_not_negative s t : well_formed_shape s -> 0 <= discount_at (frames_of s) t.
Proof.
  intros Hs. unfold discount_at. destruct s as [K [most|] ratio|listed|]; cbn [frames_of].
  - destruct (t <=? most)%positive; [now apply Qpower_0_le|lra].
  - now apply Qpower_0_le.
  - destruct (find _ listed) as [[u f]|] eqn:E; simpl; [|lra].
    apply find_some in E as [Hin _]. apply (proj2 Hs _ _ Hin).
  - destruct (same t 1); simpl; lra.
Qed.

Lemma split_at_threshold h w heaviest theta :
  0 <= h -> 0 <= theta -> 0 <= heaviest -> w <= heaviest ->
  h * w <= theta * Qmax 0 w + Qmax 0 (h - theta) * heaviest.
Proof.
  intros. destruct (Q.max_spec 0 w) as [[? ->]|[? ->]], (Q.max_spec 0 (h - theta)) as [[? ->]|[? ->]]; nra.
Qed.

Theorem poured_bound p (w : edge -> Q) S layers room heaviest theta :
  let F := frames_of (shape_of p) in
  well_formed p -> NoDup layers -> 0 <= theta -> 0 <= heaviest ->
  (forall x, In x S -> In (time x) layers /\ w (via x) <= heaviest) ->
  (forall t, (count (in_frame t) S <= room t)%Z) ->
  discounted F w S <= theta * sum (fun e => Qmax 0 (w e)) (map via S) + overflow F layers room heaviest theta.
Proof.
  intros F Hp Hlayers Htheta Hheaviest HS Hroom.
  set (excess t := Qmax 0 (discount_at F t - theta) * heaviest).
  apply Qle_trans with (theta * sum (fun e => Qmax 0 (w e)) (map via S) + sum (fun x => excess (time x) * 1) S).
  - rewrite sum_map, <- sum_scale, <- sum_plus. apply sum_le. intros x [_ Hw]%HS. rewrite Qmult_1_r.
    apply split_at_threshold; trivial. apply discount_not_negative, Hp.
  - apply Qplus_le_r. unfold overflow.
    rewrite total_is_sum, (sum_by_key time excess (fun _ => 1) layers) by (trivial; apply HS).
    apply sum_le. intros t _.
    rewrite (sum_ext _ (fun x => one_if (in_frame t x))), <- count_as_sum by (intros; apply Qmult_1_r).
    specialize (Hroom t). rewrite Zle_Qle in Hroom.
    assert (0 <= excess t) by (apply Qmult_le_0_compat; [apply Q.le_max_l|assumption]).
    apply Qle_trans with (excess t * room t); [nra|unfold excess; lra].
Qed.
