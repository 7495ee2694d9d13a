(** * Tests of caps, theatres and dates

    The rules speak of all frames and all centres, of which there may be no end. But a frame or a
    centre that no transplant uses has a count of 0, so it is enough to test those in use. *)

From Coq Require Import Lia.
From Kx Require Import Spec.Problem Lemmas.Sums Lemmas.Sets.

Section Frames.
  Variables (C : calendar) (F : frames) (S : list transplant).

  (** A test of each transplant together with its frame. *)
  Definition in_each_frame (test : transplant -> frame -> bool) : bool :=
    forallb (fun x => if_any (F (time x)) (test x)) S.

  Lemma in_each_frame_sound test x f :
    in_each_frame test = true -> In x S -> F (time x) = Some f -> test x f = true.
  Proof. intros H Hx. apply if_any_sound, (forallb_sound _ _ _ H Hx). Qed.

  Definition frames_ok : bool := forallb (fun x => is_some (F (time x))) S.

  Lemma frames_ok_sound : frames_ok = true -> uses_frames F S.
  Proof. intros H x Hx E. apply (forallb_sound _ _ _ H) in Hx. now rewrite E in Hx. Qed.

  Definition caps_ok : bool :=
    in_each_frame (fun x f => if_any (cap f) (fun K => count (in_frame (time x)) S <=? K)%Z).

  Lemma caps_ok_sound : caps_ok = true -> keeps_caps F S.
  Proof.
    intros H t f K Hf HK.
    destruct (count_zero_or_witness (in_frame t) S) as [->|(x & Hx & Ht)]; [lia|].
    apply same_true in Ht as <-.
    apply Z.leb_le, (if_any_sound _ _ _ (in_each_frame_sound _ _ _ H Hx Hf) HK).
  Qed.

  Definition theatres_ok : bool :=
    in_each_frame (fun x f => if_any (theatres f) (fun rooms =>
      let enough centre := (theatres_used C S (time x) centre <=? rooms centre)%Z in
      enough (group_of_donor (centres C) (donor (via x))) &&
      enough (group_of_patient (centres C) (patient (via x))))).

  Lemma centre_idle_or_used t centre :
    theatres_used C S t centre = 0%Z \/
    exists x, In x S /\ time x = t /\
      (group_of_donor (centres C) (donor (via x)) = centre \/
       group_of_patient (centres C) (patient (via x)) = centre).
  Proof.
    unfold theatres_used, in_frame.
    edestruct @count_zero_or_witness as [->|(x & Hx & H)];
      [edestruct @count_zero_or_witness as [->|(x & Hx & H)]; [now left|]|].
    all: right; exists x; rewrite andb_true_iff, !same_true in H; tauto.
  Qed.

  Lemma theatres_ok_sound : theatres_ok = true -> keeps_theatres C F S.
  Proof.
    intros H t f rooms centre Hf Hrooms.
    destruct (centre_idle_or_used t centre) as [->|(x & Hx & <- & Hcentre)]; [lia|].
    pose proof (if_any_sound _ _ _ (in_each_frame_sound _ _ _ H Hx Hf) Hrooms) as Hboth.
    apply andb_prop in Hboth. rewrite !Z.leb_le in Hboth.
    destruct Hcentre as [<-|<-]; tauto.
  Qed.

  Definition is_available (w : window) (day : Z) : bool :=
    if_any (first_day w) (fun first => first <=? day)%Z &&
    if_any (last_day w) (fun last => day <=? last)%Z.

  Lemma is_available_sound w day : is_available w day = true -> available w day.
  Proof.
    intros [Hfirst Hlast]%andb_prop. split; intros bound E; apply Z.leb_le.
    - apply (if_any_sound _ _ _ Hfirst E).
    - apply (if_any_sound _ _ _ Hlast E).
  Qed.

  Definition dates_ok : bool :=
    in_each_frame (fun x f => if_any (date f) (fun day =>
      is_available (donor_window C (donor (via x))) day &&
      is_available (patient_window C (patient (via x))) day)).

  Lemma dates_ok_sound : dates_ok = true -> keeps_dates C F S.
  Proof.
    intros H x f day Hx Hf Hday.
    pose proof (if_any_sound _ _ _ (in_each_frame_sound _ _ _ H Hx Hf) Hday) as [? ?]%andb_prop.
    auto using is_available_sound.
  Qed.
End Frames.

(** ** The same tests, without working out a row's discounts, which none of them reads *)

Definition undiscounted (s : shape) : frames :=
  frames_of match s with Row K most _ => Row K most 1 | _ => s end.

Lemma undiscounted_is_alike s t f :
  frames_of s t = Some f ->
  exists g, undiscounted s t = Some g /\ cap g = cap f /\ theatres g = theatres f /\ date g = date f.
Proof.
  unfold undiscounted. destruct s as [K [most|] ratio| |]; eauto; simpl.
  - destruct (t <=? most)%positive; [intros [= <-]; eauto|discriminate].
  - intros [= <-]. eauto.
Qed.

Lemma undiscounted_suffices C s S :
  (uses_frames (undiscounted s) S -> uses_frames (frames_of s) S) /\
  (keeps_caps (undiscounted s) S -> keeps_caps (frames_of s) S) /\
  (keeps_theatres C (undiscounted s) S -> keeps_theatres C (frames_of s) S) /\
  (keeps_dates C (undiscounted s) S -> keeps_dates C (frames_of s) S).
Proof.
  split; [|split; [|split]]; intros H.
  - intros x Hx%H. destruct s as [K [most|] ratio| |]; try easy.
    unfold undiscounted in Hx. simpl in *. now destruct (time x <=? most)%positive.
  - intros t f K (g & Hg & <- & _)%undiscounted_is_alike. eauto.
  - intros t f rooms centre (g & Hg & _ & <- & _)%undiscounted_is_alike. eauto.
  - intros x f day Hx (g & Hg & _ & _ & <-)%undiscounted_is_alike. eauto.
Qed.
