(** * Frames without end can be cut to so many

    Go through a row of equally discounted frames, and merge each into the one before if both fit in
    one. That breaks no rule, since each prefix of the merged frames was a prefix before, and a
    batch keeps its exchanges. Any two neighbours then hold more than the cap K, so n patients
    need at most 2 * (n / (K + 1)) + 1 frames. *)

From Coq Require Import Lqa Qpower.
From Kx Require Export Optimality.Structure.Room Optimality.Basics.Ranking.
From Kx Require Import Lemmas.Discounts Validity.Precedence.
Local Open Scope Z_scope.

Definition with_shape (p : problem) (s : shape) : problem :=
  {| pool_of := pool_of p; shape_of := s; batch_of := batch_of p; calendar_of := calendar_of p;
     required := required p; limits := limits p; max_distinct := max_distinct p;
     success := success p; criteria := criteria p |}.

Definition enough_frames (P : pool) (K : N) : id := Z.to_pos (2 * (size_of (patients P) / (K + 1)) + 1).

Definition with_enough_frames (p : problem) : problem :=
  match shape_of p with
  | Row K None ratio =>
      if Qeq_bool ratio 1 then with_shape p (Row K (Some (enough_frames (pool_of p) K)) ratio) else p
  | _ => p
  end.

Section Packing.
  Variables (K : Z) (all : list transplant).
  Hypothesis within_cap : forall t, count (in_frame t) all <= K.

  (** After the first n frames: the number of the last merged frame, and how many it holds. *)
  Fixpoint packed (n : nat) : id * Z :=
    match n with
    | O => (1%positive, 0)
    | S n =>
        let more := count (in_frame (Pos.of_succ_nat n)) all in
        if snd (packed n) + more <=? K then (fst (packed n), snd (packed n) + more)
        else (Pos.succ (fst (packed n)), more)
    end.

  Definition merged (t : id) : id := fst (packed (Pos.to_nat t)).

  Definition count_until (n : nat) (test : id -> bool) : Z :=
    count (fun x => (Pos.to_nat (time x) <=? n)%nat && test (time x)) all.

  Lemma count_until_none test : count_until 0 test = 0.
  Proof. apply count_none. intros x _ [H%Nat.leb_le _]%andb_prop. lia. Qed.

  Lemma count_until_next n test : count_until (S n) test =
    count_until n test + Z.b2z (test (Pos.of_succ_nat n)) * count (in_frame (Pos.of_succ_nat n)) all.
  Proof.
    unfold count_until. rewrite !count_as_zsum, <- zsum_scale, <- zsum_plus. apply zsum_ext. intros x _.
    unfold in_frame.
    destruct (Nat.leb_spec (Pos.to_nat (time x)) n), (Nat.leb_spec (Pos.to_nat (time x)) (S n)),
      (same_spec (time x) (Pos.of_succ_nat n)) as [E|]; cbn [andb Z.b2z]; try lia.
    rewrite E. lia.
  Qed.

  Lemma merged_keeps_order u t : (u <= t)%positive -> (merged u <= merged t)%positive.
  Proof.
    unfold merged. intros H%Pos2Nat.inj_le. induction H; [lia|]. cbn [packed].
    destruct (_ <=? K); cbn [fst]; lia.
  Qed.

  Lemma merged_frames_fit n : snd (packed n) <= K /\ forall b,
    let held := count_until n (fun t => same (merged t) b) in
    held <= K /\ (b = fst (packed n) -> held <= snd (packed n)) /\
      ((fst (packed n) < b)%positive -> held = 0).
  Proof.
    induction n as [|n [Hload IH]].
    - pose proof (within_cap 1%positive). pose proof (count_not_negative (in_frame 1) all).
      cbn [packed fst snd]. split; [lia|]. intros b. cbv zeta. rewrite count_until_none. lia.
    - pose proof (within_cap (Pos.of_succ_nat n)).
      pose proof (count_not_negative (in_frame (Pos.of_succ_nat n)) all).
      split; [cbn [packed]; destruct (_ <=? K) eqn:E; cbn [snd]; lia|]. intros b. specialize (IH b).
      cbv zeta in *.
      rewrite count_until_next. replace (merged (Pos.of_succ_nat n)) with (fst (packed (S n)))
        by (unfold merged; now rewrite SuccNat2Pos.id_succ).
      cbn [packed]. destruct (_ <=? K) eqn:E; cbn [fst snd];
        [destruct (same_spec (fst (packed n)) b)|destruct (same_spec (Pos.succ (fst (packed n))) b)];
          cbn [Z.b2z]; lia.
  Qed.

  Lemma merged_keeps_cap b : count (fun x => same (merged (time x)) b) all <= K.
  Proof.
    set (n := list_max (map (fun x => Pos.to_nat (time x)) all)).
    rewrite <- (proj1 (proj2 (merged_frames_fit n) b)). apply count_le. intros x Hx ->. rewrite andb_true_r.
    pose proof (proj1 (list_max_le _ n) (le_n _)) as H. rewrite Forall_map, Forall_forall in H.
    now apply Nat.leb_le, H.
  Qed.

  (** Each two merged frames hold K + 1, and a frame that is left over holds its load besides. *)
  Lemma merged_frames_are_full n : 0 <= K -> forall j,
    (2 * j <= Zpos (fst (packed n)) -> j * (K + 1) <= count_until n (fun _ => true)) /\
    (2 * j < Zpos (fst (packed n)) -> j * (K + 1) + snd (packed n) <= count_until n (fun _ => true)).
  Proof.
    intros HK. induction n as [|n IH]; intros j.
    - rewrite count_until_none. cbn [packed fst snd]. nia.
    - rewrite count_until_next. pose proof (IH j). pose proof (IH (j - 1)).
      pose proof (count_not_negative (in_frame (Pos.of_succ_nat n)) all).
      cbn [packed Z.b2z]. destruct (_ <=? K) eqn:E; cbn [fst snd]; lia.
  Qed.
End Packing.

Section Merging.
  Variables (p : problem) (s : schedule) (K : N) (ratio : Q).
  Hypotheses (well : well_formed p) (is_valid : valid p s).
  Hypotheses (endless : shape_of p = Row K None ratio) (ratio_is_one : (ratio == 1)%Q).
  Let last := enough_frames (pool_of p) K.
  Let cut := with_shape p (Row K (Some last) ratio).
  Let move := merged K (transplants s).
  Let moved := {| transplants := map (fun x => Transplant (move (time x)) (via x)) (transplants s);
                  exchanges := exchanges s |}.

  Lemma row_keeps_cap t : count (in_frame t) (transplants s) <= K.
  Proof. apply (valid_caps _ _ is_valid t (row_frame K ratio t)); [now rewrite endless|easy]. Qed.

  Lemma moved_frame_is_offered t : frames_of (shape_of cut) (move t) = Some (row_frame K ratio (move t)).
  Proof.
    cbn [cut with_shape shape_of frames_of]. rewrite (proj2 (Pos.leb_le _ _)); [easy|].
    unfold last, enough_frames.
    set (n := size_of _). destruct (merged_frames_are_full K (transplants s) (Pos.to_nat t) ltac:(lia) (n / (K + 1) + 1)) as [H _].
    fold (merged K (transplants s) t) move in H.
    assert (count_until (transplants s) (Pos.to_nat t) (fun _ => true) <= n)
      by now apply count_within_patients.
    pose proof (Z.mul_succ_div_gt n (K + 1)). lia.
  Qed.

  Lemma moved_is_valid : valid cut moved.
  Proof.
    assert (Hedges : map via (transplants moved) = map via (transplants s))
      by (cbn [moved transplants]; now rewrite map_map).
    split; cbn [moved transplants].
    - intros ? (x & <- & Hx)%in_map_iff. now apply (valid_edges _ _ is_valid x).
    - unfold donors_give_once. rewrite map_map. apply is_valid.
    - unfold patients_receive_once. rewrite map_map. apply is_valid.
    - intros ? (x & <- & Hx)%in_map_iff. cbn [time]. now rewrite moved_frame_is_offered.
    - intros t f most ->%row_frame_is [= <-]. rewrite count_map. apply (merged_keeps_cap K _ row_keeps_cap).
    - intros c D Hc HD. unfold within_debt, given, received. rewrite !count_map.
      apply (valid_debts _ _ is_valid c (fun t => D (move t)) Hc), down_set_by_parents.
      intros t u Ht Hu%(frames_in_order _ (shape_well_formed _ well)).
      apply (down_set_of_row_is_prefix _ _ _ D _ (move t) HD); trivial; [|apply merged_keeps_order; lia].
      change (frames_of (shape_of cut) (move t) <> None). now rewrite moved_frame_is_offered.
    - now intros t f rooms centre ->%row_frame_is.
    - now intros x f day _ ->%row_frame_is.
    - unfold matches_required. rewrite map_map. apply is_valid.
    - intros L HL. unfold keeps_limit. cbn [moved transplants] in Hedges. rewrite Hedges.
      now apply (valid_limits _ _ is_valid).
    - intros L M Hbatch%(valid_in_batch _ _ is_valid). split; try apply Hbatch.
      unfold splits_into. cbn [moved transplants]. rewrite !map_map. apply Hbatch.
  Qed.

  Lemma moved_has_same_value c : (value p s c == value cut moved c)%Q.
  Proof.
    enough (H : (measure_of p s (measured c) == measure_of cut moved (measured c))%Q)
      by (unfold value, signed; destruct (minimised c); now rewrite H).
    unfold measure_of. change (success cut) with (success p).
    destruct (measured c), (success p); try reflexivity.
    unfold discounted, discount_at. cbn [moved transplants]. rewrite sum_map. apply sum_ext. intros x _.
    cbn [time via].
    rewrite moved_frame_is_offered, endless. cbn [frames_of row_frame discount].
    now rewrite ratio_is_one, !Qpower_1.
  Qed.
End Merging.

Lemma with_enough_frames_well_formed p : well_formed p -> well_formed (with_enough_frames p).
Proof.
  intros well. unfold with_enough_frames. destruct (shape_of p) as [K [|] ratio| |] eqn:Hshape; trivial.
  destruct (Qeq_bool ratio 1) eqn:Hratio; [|easy]. destruct well as [Hpool Hframes Hchances Hbatch].
  rewrite Hshape in *. split; trivial. destruct Hbatch as [[Hbatch _]|H]; [left|now right].
  split; [easy|]. apply discount_free_sound. cbn. now rewrite Hratio.
Qed.

Lemma with_enough_frames_criteria p : criteria (with_enough_frames p) = criteria p.
Proof.
  unfold with_enough_frames. destruct (shape_of p) as [K [|] ratio| |]; trivial.
  now destruct (Qeq_bool _ _).
Qed.

Theorem enough_frames_lose_nothing p s : well_formed p -> valid p s ->
  exists other, valid (with_enough_frames p) other /\
                no_better (value p s) (value (with_enough_frames p) other) (criteria p).
Proof.
  intros well is_valid. unfold with_enough_frames.
  destruct (shape_of p) as [K [|] ratio| |] eqn:Hshape; eauto using no_better_refl.
  destruct (Qeq_bool ratio 1) eqn:Hratio; [apply Qeq_bool_eq in Hratio|eauto using no_better_refl].
  eexists. split; [now apply (moved_is_valid p s K ratio)|].
  induction (criteria p); [easy|]. right. split; [now apply moved_has_same_value|easy].
Qed.
