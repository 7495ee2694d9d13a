(** * The rule on down-sets is the rule at every moment of every order of execution

    One way: the frames that have run by any moment form a down-set.

    The other way: every down-set is such a moment. Run its frames first and the others after,
    each part by rising number. A frame's predecessors have lower numbers, and those of a frame
    in the down-set are in it too, so no frame runs too early. *)

From Coq Require Import Lia Orders Sorted Mergesort.
From Kx Require Import Spec.Problem Spec.Execution Lemmas.Sums.

Lemma among_true l t : among l t = true <-> In t l.
Proof.
  unfold among. rewrite existsb_exists. split.
  - now intros (u & Hu & ->%same_true).
  - intros H. exists t. now rewrite same_refl.
Qed.

Lemma can_run_app F first : forall done second,
  can_run F done (first ++ second) <-> can_run F done first /\ can_run F (done ++ first) second.
Proof.
  induction first as [|t rest IH]; intros done second; simpl.
  - rewrite app_nil_r. tauto.
  - rewrite IH, <- app_assoc. simpl. tauto.
Qed.

Lemma moment_is_down_set F past : can_run F [] past -> down_set F (among past).
Proof.
  intros Hrun t f u Hf (before & later & ->)%among_true%in_split Hu.
  apply can_run_app in Hrun as (_ & Hready & _).
  apply among_true, in_or_app. left. exact (Hready f Hf u Hu).
Qed.

Definition numbered_in_order (F : frames) : Prop :=
  forall t f u, F t = Some f -> In u (after f) -> (u < t)%positive.

Lemma shapes_are_numbered_in_order s : well_formed_shape s -> numbered_in_order (frames_of s).
Proof.
  assert (Hrow : forall K ratio t u, In u (after (row_frame K ratio t)) -> (u < t)%positive).
  { intros K ratio t u. cbn [after row_frame]. destruct (same_spec t 1); simpl; lia. }
  intros Hs t f u Hf. destruct s as [K [most|] ratio|listed|]; cbn [frames_of] in Hf.
  - destruct (t <=? most)%positive; [|discriminate]. injection Hf as <-. apply Hrow.
  - injection Hf as <-. apply Hrow.
  - destruct (find _ listed) as [[t' f']|] eqn:E; [|discriminate]. injection Hf as ->.
    apply find_some in E as [Hin <-%same_true]. intros Hu. now apply (proj2 Hs _ _ Hin).
  - destruct (same t 1); [|discriminate]. now injection Hf as <-.
Qed.

Module ByNumber <: TotalLeBool.
  Definition t := positive.
  Definition leb := Pos.leb.
  Lemma leb_total a b : leb a b = true \/ leb b a = true.
  Proof. unfold leb. rewrite !Pos.leb_le. lia. Qed.
End ByNumber.
Module Rising := Sort ByNumber.

Definition rising : list id -> Prop := StronglySorted (fun a b => (a <=? b)%positive = true).

Lemma sort_is_rising l : rising (Rising.sort l).
Proof.
  apply Rising.StronglySorted_sort. intros a b c. unfold is_true, ByNumber.leb. rewrite !Pos.leb_le. lia.
Qed.

Lemma rising_frames_can_run F todo :
  numbered_in_order F -> rising todo -> forall done,
  (forall t f, In t todo -> F t = Some f -> incl (after f) (done ++ todo)) -> can_run F done todo.
Proof.
  intros HF. induction 1 as [|t rest _ IH Hleast]; intros done Hclosed; simpl; [trivial|]. split.
  - intros f Hf u Hu. pose proof (HF t f u Hf Hu) as Hlower.
    destruct (in_app_or _ _ _ (Hclosed t f (in_eq _ _) Hf u Hu)) as [|[|Hlater]]; [assumption|lia|].
    rewrite Forall_forall in Hleast. apply Hleast, Pos.leb_le in Hlater. lia.
  - apply IH. intros t' f Ht'. rewrite <- app_assoc. apply Hclosed. now right.
Qed.

Lemma filter_splits {A} (test : A -> bool) l :
  Permutation (filter test l ++ filter (fun x => negb (test x)) l) l.
Proof.
  induction l as [|x l IH]; simpl; [constructor|].
  destruct (test x); simpl; [|rewrite <- Permutation_middle]; now constructor.
Qed.

Lemma down_set_is_a_moment F all D :
  numbered_in_order F -> down_set F (among all) -> down_set F D ->
  exists past future,
    Permutation (past ++ future) all /\ can_run F [] (past ++ future) /\
    forall t, In t past <-> In t all /\ D t = true.
Proof.
  intros HF Hall HD.
  set (past := Rising.sort (filter D all)).
  set (future := Rising.sort (filter (fun t => negb (D t)) all)).
  assert (Hwhole : Permutation (past ++ future) all).
  { unfold past, future. rewrite <- !Rising.Permuted_sort. apply filter_splits. }
  assert (Hpast : forall t, In t past <-> In t all /\ D t = true).
  { intros t. unfold past. rewrite <- Rising.Permuted_sort. apply filter_In. }
  assert (Hclosed : forall t f u, In t all -> F t = Some f -> In u (after f) -> In u all).
  { intros t f u. rewrite <- !(among_true all). eauto. }
  exists past, future. split; [assumption|]. split; [|assumption].
  apply can_run_app. split; (apply rising_frames_can_run; [assumption|apply sort_is_rising|]).
  - intros t f [Ht HDt]%Hpast Hf u Hu. apply Hpast. eauto.
  - intros t f Ht Hf u Hu. simpl. rewrite Hwhole. apply (Hclosed t f); trivial.
    rewrite <- Hwhole. apply in_or_app. now right.
Qed.

Lemma within_debt_ext P S c D D' :
  (forall x, In x S -> D (time x) = D' (time x)) -> within_debt P S c D -> within_debt P S c D'.
Proof.
  intros H. unfold within_debt.
  replace (given P S c D') with (given P S c D) by (apply count_ext; intros x Hx; now rewrite H).
  now replace (received P S c D') with (received P S c D) by (apply count_ext; intros x Hx; now rewrite H).
Qed.

Theorem down_sets_are_moments P s S all :
  well_formed_shape s -> down_set (frames_of s) (among all) -> (forall x, In x S -> In (time x) all) ->
  keeps_debts P (frames_of s) S <-> always_within_debt P (frames_of s) S all.
Proof.
  intros Hs%shapes_are_numbered_in_order Hall Hused. split.
  - intros H past future c _ [Hpast _]%can_run_app Hc. now apply H, moment_is_down_set.
  - intros H c D Hc HD.
    destruct (down_set_is_a_moment _ _ _ Hs Hall HD) as (past & future & Hwhole & Hrun & Hpast).
    apply (within_debt_ext _ _ _ (among past)); [|now apply (H past future)].
    intros x Hx%Hused. apply eq_true_iff_eq. rewrite among_true, Hpast. tauto.
Qed.
