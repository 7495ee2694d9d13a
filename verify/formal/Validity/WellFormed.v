(** * A test that a problem makes sense

    Each part of [well_formed] speaks of finite lists, so the test goes through them. *)

From Coq Require Import MSetPositive.
From Kx Require Import Spec.Problem Lemmas.Sums Lemmas.Sets Lemmas.Discounts.

Definition pool_ok (P : pool) : bool :=
  let all_clubs := set_of (clubs P) in
  let all_donors := set_of (donors P) in
  let all_patients := set_of (patients P) in
  distinct (clubs P) && distinct (donors P) && distinct (patients P) &&
  forallb (fun d => PositiveSet.mem (club_of_donor P d) all_clubs) (donors P) &&
  forallb (fun p => PositiveSet.mem (club_of_patient P p) all_clubs) (patients P) &&
  forallb (fun e => PositiveSet.mem (donor e) all_donors && PositiveSet.mem (patient e) all_patients)
          (edges P) &&
  forallb (fun c => Qle_bool 0 (alpha P c) && Qle_bool 0 (gamma P c)) (clubs P).

Lemma pool_ok_sound P : pool_ok P = true -> well_formed_pool P.
Proof.
  unfold pool_ok. rewrite !andb_true_iff, !forallb_forall.
  intros ((((((Hc & Hd) & Hp) & Hdc) & Hpc) & He) & Hterms).
  constructor; try now apply distinct_sound.
  - intros d H. now apply mem_set_of, Hdc.
  - intros p H. now apply mem_set_of, Hpc.
  - intros e H. rewrite <- !mem_set_of. now apply andb_prop, He.
  - intros c H. rewrite <- !Qle_bool_iff. now apply andb_prop, Hterms.
Qed.

Definition shape_ok (s : shape) : bool :=
  match s with
  | Row _ _ ratio => Qle_bool 0 ratio
  | Dag listed =>
      let numbers := set_of (map fst listed) in
      distinct (map fst listed) &&
      forallb (fun '(t, f) =>
                 Qle_bool 0 (discount f) &&
                 forallb (fun u => (u <? t)%positive && PositiveSet.mem u numbers) (after f))
              listed
  | Uncapped => true
  end.

Lemma shape_ok_sound s : shape_ok s = true -> well_formed_shape s.
Proof.
  destruct s as [K most ratio|listed|]; simpl; trivial; [apply Qle_bool_iff|].
  rewrite andb_true_iff, forallb_forall. intros [Hdistinct Hall].
  split; [now apply distinct_sound|].
  intros t f Hin. apply Hall, andb_prop in Hin as [Hdiscount Hafter].
  split; [now apply Qle_bool_iff|].
  intros u Hu. rewrite <- Pos.ltb_lt, <- mem_set_of.
  apply andb_prop, (forallb_sound _ _ _ Hafter Hu).
Qed.

Definition chances_ok (p : problem) : bool :=
  if_any (success p) (fun C =>
    forallb (fun e => let q := chance C e in Qle_bool 0 q && Qle_bool q 1) (edges (pool_of p))).

Definition exchange_rules_ok (p : problem) : bool :=
  is_some (batch_of p) && discount_free (shape_of p) ||
  negb (is_some (success p)) && is_empty (max_distinct p) &&
  forallb (fun c => match measured c with OverTransplants _ => true | _ => false end) (criteria p).

Lemma exchange_rules_ok_sound p : exchange_rules_ok p = true ->
  (batch_of p <> None /\ no_discount (frames_of (shape_of p))) \/ speaks_of_transplants_only p.
Proof.
  intros [[Hbatch Hfree%discount_free_sound]%andb_prop|H]%orb_prop; [left; now destruct (batch_of p)|right].
  rewrite !andb_true_iff, is_empty_true, forallb_forall in H. destruct H as [[Hs Hd] Hc].
  repeat split; [now destruct (success p)|assumption|].
  intros c Hin%Hc. destruct (measured c); [eauto|discriminate..].
Qed.

Definition problem_ok (p : problem) : bool :=
  pool_ok (pool_of p) && shape_ok (shape_of p) && chances_ok p && exchange_rules_ok p.

Theorem problem_ok_sound p : problem_ok p = true -> well_formed p.
Proof.
  unfold problem_ok. rewrite !andb_true_iff. intros [[[Hpool Hshape] Hchances] Hrules].
  constructor; auto using pool_ok_sound, shape_ok_sound, exchange_rules_ok_sound.
  intros C e HC He. rewrite <- !Qle_bool_iff.
  apply andb_prop, (forallb_sound _ _ _ (if_any_sound _ _ _ Hchances HC) He).
Qed.
