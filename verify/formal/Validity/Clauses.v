(** * One test for each clause of [valid], under the clause's name *)

From Coq Require Import String.
From Kx Require Import Spec.Problem Lemmas.Sets Lemmas.EdgeTest.
From Kx Require Import Validity.Frames Validity.Debts Validity.Limits Validity.Batch.

Definition batch_tests (p : problem) (L K : nat) (s : schedule) : list (string * bool) :=
  [("batch_clubs", clubs_fit (pool_of p));
   ("batch_splits", splitting_ok (pool_of p) (transplants s) (exchanges s));
   ("batch_cycle_cap", cycle_cap_ok L (exchanges s));
   ("batch_chain_cap", chain_cap_ok K (exchanges s));
   ("batch_max_distinct", forallb (few_groups (max_distinct p)) (exchanges s));
   ("batch_allowed", forallb (not_forbidden (criteria p)) (exchanges s))]%string.

Definition tests (p : problem) (can : id -> id -> bool) (s : schedule) (payments : list payment)
  : list (string * bool) :=
  let P := pool_of p in
  let F := undiscounted (shape_of p) in
  let S := transplants s in
  [("valid_edges", forallb (fun x => can (donor (via x)) (patient (via x))) S);
   ("valid_donors", distinct (map (fun x => donor (via x)) S));
   ("valid_patients", distinct (map (fun x => patient (via x)) S));
   ("valid_frames", frames_ok F S);
   ("valid_caps", caps_ok F S);
   ("valid_debts", debts_ok P (shape_of p) S payments);
   ("valid_theatres", theatres_ok (calendar_of p) F S);
   ("valid_dates", dates_ok (calendar_of p) F S);
   ("valid_required", required_ok (required p) S);
   ("valid_limits", forallb (limit_ok P S) (limits p))]%string ++
  match batch_of p with Some (L, K) => batch_tests p L K s | None => [] end.

Definition failed (results : list (string * bool)) : list string :=
  map fst (filter (fun result => negb (snd result)) results).

Lemma none_failed results : failed results = [] -> forallb snd results = true.
Proof. induction results as [|[name [|]] rest IH]; easy. Qed.

Lemma batch_tests_sound p L K s : forallb snd (batch_tests p L K s) = true -> valid_batch p L K s.
Proof.
  cbn [batch_tests forallb snd]. rewrite !andb_true_iff. intros (? & ? & ? & ? & ? & ? & _).
  constructor; auto using clubs_fit_sound, splitting_ok_sound, cycle_cap_ok_sound,
    chain_cap_ok_sound, few_groups_sound, not_forbidden_sound.
Qed.

Theorem tests_sound p can s payments :
  well_formed p -> (forall d q, can d q = has_edge (pool_of p) d q) ->
  failed (tests p can s payments) = [] -> valid p s.
Proof.
  intros Hp Hcan H%none_failed. cbn [tests app forallb snd] in H. rewrite !andb_true_iff in H.
  destruct H as (Hedges & ? & ? & ? & ? & Hdebts & ? & ? & ? & Hlimits & Hbatch).
  destruct (undiscounted_suffices (calendar_of p) (shape_of p) (transplants s)) as (? & ? & ? & ?).
  constructor; auto using frames_ok_sound, caps_ok_sound, theatres_ok_sound, dates_ok_sound,
    required_ok_sound; try now apply distinct_sound.
  - intros x Hx. apply (forallb_sound _ _ _ Hedges) in Hx.
    rewrite Hcan, has_edge_true in Hx. now destruct (via x).
  - apply (debts_ok_sound _ _ _ _ (shape_well_formed _ Hp) Hdebts).
  - intros L HL. apply limit_ok_sound, (forallb_sound _ _ _ Hlimits HL).
  - intros L K E. rewrite E in Hbatch. now apply batch_tests_sound.
Qed.
