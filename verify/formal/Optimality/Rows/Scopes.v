(** * The layers that a row speaks of

    A row on debts speaks of a *span*: layers whose frames form a down-set. A row on caps or theatres
    speaks of a *scope*: one layer or all of them, with a list of their frames. *)

From Kx Require Export Optimality.Rows.Standing.
Local Open Scope Z_scope.

Definition span := option (list id).

Definition span_test (p : problem) (timed : timing) : span -> option (id -> bool) :=
  let waits_of t := map (fun u => (layer_of timed t, layer_of timed u)) (parents (frames_of (shape_of p)) t) in
  let waits := flat_map waits_of (all_frames p) in
  fun layers => match layers with
  | None => Some (fun _ => true)
  | Some l =>
      let D := member_of l in
      if is_some timed && has_end p && forallb (fun w => implb (D (fst w)) (D (snd w))) waits
      then Some D else None
  end.

Lemma timed_is_visible timed D : is_some timed = true -> visible timed D.
Proof. destruct timed; [left; eauto|easy]. Qed.

Lemma span_test_sound p timed layers D : span_test p timed layers = Some D ->
  down_set (frames_of (shape_of p)) (frames_within timed D) /\ visible timed D.
Proof.
  unfold span_test. destruct layers as [l|]; [destruct (_ && _) eqn:H; [|easy]|]; intros [= <-];
    [|split; [easy|now right]].
  apply andb_prop in H as [[Htimed Hend]%andb_prop Hwaits]. split; [|now apply timed_is_visible].
  intros t f u Hf Ht Hu. apply forallb_sound with (x := (layer_of timed t, layer_of timed u)) in Hwaits.
  - unfold frames_within in *. cbn [fst snd] in Hwaits. now rewrite Ht in Hwaits.
  - apply in_flat_map. exists t. split; [apply offered_frame; congruence|].
    apply in_map_iff. exists u. unfold parents. now rewrite Hf.
Qed.

Record scope := Scope { in_scope : id -> bool; scope_frames : list id }.

Definition scope_of (p : problem) (timed : timing) : option id -> option scope :=
  let frames := all_frames p in
  let by_layer := index_by (layer_of timed) frames in
  fun which =>
    if has_end p then
      match which with
      | None => Some (Scope always frames)
      | Some g => if is_some timed then Some (Scope (fun u => same u g) (bucket by_layer g)) else None
      end
    else None.

Definition is_scope (p : problem) (timed : timing) (r : scope) : Prop :=
  visible timed (in_scope r) /\
  forall t, frames_of (shape_of p) t <> None -> frames_within timed (in_scope r) t = true ->
    In t (scope_frames r).

Lemma scope_of_sound p timed which r : scope_of p timed which = Some r -> is_scope p timed r.
Proof.
  unfold scope_of. destruct (has_end p) eqn:Hend; [|easy].
  destruct which as [g|]; [destruct (is_some timed) eqn:Htimed; [|easy]|]; intros [= <-]; split.
  - now apply timed_is_visible.
  - intros t Ht <-%same_true. now apply in_bucket, offered_frame.
  - now right.
  - intros t Ht _. now apply offered_frame.
Qed.

Lemma count_frame_by_frame p s timed r some test :
  valid p s -> is_scope p timed r -> incl some (transplants s) ->
  count (fun x => frames_within timed (in_scope r) (time x) && test x) some <=
  zsum (fun t => count (fun x => in_frame t x && test x) some) (scope_frames r).
Proof.
  intros is_valid [_ Hframes] Hsome.
  rewrite (zsum_ext _ _ (scope_frames r) (fun t _ => count_as_zsum _ some)), zsum_swap, count_as_zsum.
  apply zsum_le. intros x Hx%Hsome.
  assert (Hsign : forall t, In t (scope_frames r) -> 0 <= Z.b2z (in_frame t x && test x))
    by (intros t _; now destruct (_ && _)).
  destruct (frames_within _ _ _) eqn:H; [|now apply zsum_not_negative].
  apply Hframes in H; [|now apply is_valid]. rewrite <- (member_le_zsum _ _ _ Hsign H).
  unfold in_frame. now rewrite same_refl.
Qed.
