(** * Rows from the debt rule

    Take some of a club's donors and patients, and a down-set. If those patients have received r
    kidneys, the club has received at most r and one for each other patient. That limits what the
    donors have given. So b * given - a * r is at most its largest value over all r. *)

From Kx Require Export Optimality.Rows.Standing.
Local Open Scope Z_scope.

Definition chosen (some : option (list id)) : id -> bool :=
  match some with Some l => member_of l | None => always end.

Definition debt_row (P : pool) (k : census) (c : id) (a b : N) (by_donor to_patient D : id -> bool)
  : form :=
  let givers := count by_donor (donors_in k c) in
  let others := count (fun q => negb (to_patient q)) (patients_in k c) in
  let excess r := b * Z.min givers (allowance k c (others + r)) - a * r in
  row (highest excess (from_zero_to (length (filter to_patient (patients_in k c)))))
      [each (- b) (FromClub c) (fun i => D (layer i) && by_donor (donor (arc i)) && negb (same (taker P (arc i)) c));
       each a (ToClub c) (fun i => D (layer i) && to_patient (patient (arc i)) && negb (same (giver P (arc i)) c))].

Section Debt.
  Variables (p : problem) (s : schedule) (timed : timing) (columns : list column).
  Hypotheses (well : well_formed p) (is_valid : valid p s) (standing : stands_for s timed (items columns)).
  Let P := pool_of p.

  Definition given_by (by_donor : id -> bool) c (D : id -> bool) : Z :=
    count (fun x => D (time x) && (by_donor (donor (via x)) && gift_of P c (via x))) (transplants s).

  Definition received_by (to_patient : id -> bool) c (D : id -> bool) : Z :=
    count (fun x => D (time x) && (to_patient (patient (via x)) && receipt_of P c (via x))) (transplants s).

  Lemma one_gift_each by_donor c D : given_by by_donor c D <= count by_donor (donors_of P c).
  Proof.
    apply (count_distinct_keys (fun x => donor (via x))); [apply is_valid|].
    intros x Hx H. unfold gift_of in H. split_tests. subst c. apply filter_In. split; [|easy].
    apply donor_of_giver; [apply well|now apply is_valid].
  Qed.

  Lemma one_receipt_each to_patient c D : received_by to_patient c D <= count to_patient (patients_of P c).
  Proof.
    apply (count_distinct_keys (fun x => patient (via x))); [apply is_valid|].
    intros x Hx H. unfold receipt_of in H. split_tests. subst c. apply filter_In. split; [|easy].
    apply patient_of_taker; [apply well|now apply is_valid].
  Qed.

  Lemma received_in_two_parts to_patient c D :
    received P (transplants s) c D = received_by (fun q => negb (to_patient q)) c D + received_by to_patient c D.
  Proof.
    unfold received, received_by. rewrite !count_as_zsum, <- zsum_plus. apply zsum_ext. intros x _.
    now destruct (D _), (to_patient _), (receipt_of _ _ _).
  Qed.

  Lemma debt_row_holds c a b by_donor to_patient D :
    In c (clubs P) -> down_set (frames_of (shape_of p)) (frames_within timed D) -> visible timed D ->
    holds P columns (debt_row P (take_census p) c a b by_donor to_patient D).
  Proof.
    intros Hc HD Hvisible. count_terms. rewrite donors_in_is, patients_in_is. fold P.
    rewrite (count_in_frames _ _ _ standing D _ (fun e => by_donor (donor e) && gift_of P c e) Hvisible)
      by (intros; unfold gift_of; ring).
    rewrite (count_in_frames _ _ _ standing D _ (fun e => to_patient (patient e) && receipt_of P c e) Hvisible)
      by (intros; unfold receipt_of; ring).
    clear Hvisible. revert HD. generalize (frames_within timed D). clear D. intros D HD.
    fold (given_by by_donor c D) (received_by to_patient c D).
    set (others := count _ (patients_of P c)). set (r := received_by to_patient c D).
    assert (Hgiven : given_by by_donor c D <= allowance (take_census p) c (others + r)).
    { transitivity (given P (transplants s) c D).
      - apply count_le. now intros x _ [-> [_ H]%andb_prop]%andb_prop.
      - etransitivity; [now apply given_within_allowance|]. apply allowance_monotone; trivial. fold P.
        rewrite (received_in_two_parts to_patient). apply Z.add_le_mono_r, one_receipt_each. }
    pose proof (one_gift_each by_donor c D) as Hdonors.
    set (excess := fun r => _ - _ * r).
    pose proof (highest_covers excess _ r (in_from_zero_to _ _ (conj (count_not_negative _ _) (one_receipt_each _ c D)))) as H.
    unfold excess at 1 in H. pose proof (Z.min_glb _ _ _ Hdonors Hgiven). nia.
  Qed.
End Debt.
