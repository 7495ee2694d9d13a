(** * The rows that hints may ask for, and the proof of one level *)

From Kx Require Export Optimality.Views.View Optimality.Rows.Scopes.
From Kx Require Import Optimality.Rows.People Optimality.Rows.Visits Optimality.Rows.Limits.
From Kx Require Import Optimality.Rows.Debt Optimality.Rows.Poured Optimality.Rows.Deadlock.

(** Where a rule may name a layer g, it speaks of all layers if it names none. *)
Inductive rule :=
| Level (n : nat) (scale layer_scale : Q)
| Poured (n : nat) (theta heaviest scale : Q)
| Donor (d : id)
| Patient (q : id)
| Required (q : id)
| Cap (g : option id)
| Theatres (g : option id) (centre : id)
| Visits (g : option id) (centre : id)
| Available (g : option id)
| Limit (n : nat) (group : id) (floor : bool) (scale : Q)
| Debt (c : id) (a b : N) (donors patients : option (list id)) (layers : span)
| Deadlock (pairs : list (id * id)) (idle : list id)
| CycleBalance (c : id) (g : option id)
| Reach (q : id) (set : list id) (layers : span).

Definition only_if {A} (test : bool) (result : option A) : option A := if test then result else None.

Definition derive (p : problem) (k : census) (v : view) (aims : list aim) : rule -> option form :=
  let P := pool_of p in
  let is_club := member_of (clubs P) in
  let within := span_test p (timed v) in
  let scope := scope_of p (timed v) in
  let room := room_of p in
  fun r => match r with
  | Level n scale layer_scale =>
      match nth_error aims n with Some a => level v n a scale layer_scale | None => None end
  | Poured n theta heaviest scale =>
      match nth_error aims n with Some a => poured_row p a theta heaviest scale | None => None end
  | Donor d => Some (donor_row d)
  | Patient q => Some (patient_row q)
  | Required q => required_row p q
  | Cap g => option_map (cap_row p room) (scope g)
  | Theatres g centre => match scope g with Some r => theatres_row p centre r | None => None end
  | Visits g centre =>
      only_if (is_some (timed v)) match scope g with Some r => visits_row p k centre r | None => None end
  | Available g => option_map (available_row p) (scope g)
  | Limit n group floor scale => limit_row p n group floor scale
  | Debt c a b donors patients layers =>
      only_if (is_club c) (option_map (debt_row P k c a b (chosen donors) (chosen patients)) (within layers))
  | Deadlock pairs idle => deadlock_row p k pairs idle
  | CycleBalance c None => only_if (parted v) (Some (cycle_row P cyclic c))
  | CycleBalance c g => only_if (is_some (timed v)) (option_map (fun r => cycle_row P (on_cycles_in r) c) (scope g))
  | Reach q set layers =>
      only_if (parted v) match within layers with Some D => reach_row P k q set D | None => None end
  end.

(** Aim number n is at criterion number n, and the schedule meets it. *)
Definition meets_all (p : problem) (s : schedule) (aims : list aim) : Prop :=
  forall n a, nth_error aims n = Some a -> nth_error (criteria p) n = Some (aimed_at a) /\ meets p s a.

Lemma only_if_some {A} test (result : option A) x : only_if test result = Some x -> test = true /\
  result = Some x.
Proof. now destruct test. Qed.

Theorem derived_rows_hold p s v columns aims r f :
  well_formed p -> valid p s -> represents p s v columns -> meets_all p s aims ->
  derive p (take_census p) v aims r = Some f -> holds (pool_of p) columns f.
Proof.
  intros well is_valid [standing Hwhole Hparted Hlevels _] Haims. destruct r; cbn [derive].
  - destruct (nth_error aims n) as [a|] eqn:Ha; [|easy]. apply Hlevels; now apply (Haims n).
  - destruct (nth_error aims n) as [a|] eqn:Ha; [|easy]. eapply poured_row_holds; eauto.
    now apply (Haims n).
  - intros [= <-]. eapply donor_row_holds; eauto.
  - intros [= <-]. eapply patient_row_holds; eauto.
  - eapply required_row_holds; eauto.
  - destruct (scope_of _ _ g) as [r|] eqn:Hr; [intros [= <-]|easy].
    eapply cap_row_holds; eauto using scope_of_sound.
  - destruct (scope_of _ _ g) as [r|] eqn:Hr; [|easy]. eapply theatres_row_holds; eauto using scope_of_sound.
  - destruct (timed v) as [place|]; [|easy]. destruct (scope_of _ _ g) as [r|] eqn:Hr; [|easy].
    eapply visits_row_holds; eauto using scope_of_sound.
  - destruct (scope_of _ _ g) as [r|] eqn:Hr; [intros [= <-]|easy].
    eapply available_row_holds; eauto using scope_of_sound.
  - eapply limit_row_holds; eauto.
  - intros [Hc%member_of_true H]%only_if_some. destruct (span_test _ _ _) as [D|] eqn:HD; [|easy].
    injection H as <-. apply span_test_sound in HD as [HD Hvisible]. eapply debt_row_holds; eauto.
  - eapply deadlock_row_holds; eauto.
  - destruct g; [|intros [H%Hparted [= <-]]%only_if_some; now apply cycle_row_holds].
    destruct (timed v) as [place|]; [|easy]. destruct (scope_of _ _ _) as [r|]; [intros [= <-]|easy].
    eapply cycle_row_holds, cycles_balance_in_scope; eauto.
  - intros [[_ Hentered]%Hparted H]%only_if_some. destruct (span_test _ _ _) as [D|] eqn:HD; [|easy].
    apply span_test_sound in HD as [HD Hvisible]. revert H. apply reach_row_holds; [|auto].
    now apply (items_have_distinct_patients _ _ _ standing p).
Qed.

Definition refutes_aims (p : problem) (k : census) (v : view) (aims : list aim) (proof : refutation rule)
  : bool :=
  refutes (pool_of p) rule (derive p k v aims) (ceiling v) (is_some (listing v)) no_rows (listed v) proof.

Theorem refuted_aims_are_not_met p s v aims proof :
  well_formed p -> is_sound p v -> refutes_aims p (take_census p) v aims proof = true ->
  valid p s -> settled p s -> ~ meets_all p s aims.
Proof.
  intros well Hview Hrefutes is_valid Hsettled Haims.
  destruct (Hview s is_valid Hsettled) as [columns Hcolumns].
  pose proof (view_bounds _ _ _ _ Hcolumns) as Hbounds.
  pose proof (items_have_distinct_patients _ _ _ (view_stands _ _ _ _ Hcolumns) p well is_valid) as Honce.
  revert Hrefutes. apply refutes_sound with (columns := columns);
    [eauto using derived_rows_hold| |apply no_rows_hold|].
  - destruct (listing v); [|easy]. destruct Hbounds as (_ & Hsome & ->). intros _ kept Hkept.
    split; intros gain; [now apply listed_ceiling_bounds|now apply listed_ceiling_bounds_the_rest].
  - unfold listed. destruct (listing v); [apply Hbounds|exact Hbounds].
Qed.
