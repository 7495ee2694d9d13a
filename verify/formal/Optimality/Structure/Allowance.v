(** * A club's allowance: how many kidneys it may have given, once it has received so many *)

From Coq Require Import Qround Lqa.
From Kx Require Export Optimality.Basics.Tables Optimality.Structure.InBatch.
Local Open Scope Z_scope.

(** What the checker asks about clubs again and again. *)
Record census := {
  donors_in : id -> list id;
  patients_in : id -> list id;
  allowance : id -> Z -> Z;
  starter : id -> bool;     (* may give before it receives *)
  may_give : id -> bool;    (* may give once all its patients have received *)
  surplus : id -> Z }.      (* 2 if one receipt leaves it a kidney to spare, 1 if more do, else 0 *)

Definition size_of {A} (l : list A) : Z := Z.of_nat (length l).

Definition from_zero_to (n : nat) : list Z := map Z.of_nat (seq 0 (S n)).

Lemma in_from_zero_to n r : 0 <= r <= Z.of_nat n -> In r (from_zero_to n).
Proof. intros H. apply in_map_iff. exists (Z.to_nat r). rewrite in_seq. lia. Qed.

(** In a batch a club gives once, and an altruist not at all if there are no chains. *)
Definition batch_limit (caps : option (nat * nat)) (has_patient : bool) (most : Z) : Z :=
  match caps with
  | Some (_, K) => Z.min most (if negb has_patient && (K =? 0)%nat then 0 else 1)
  | None => most
  end.

Definition take_census (p : problem) : census :=
  let P := pool_of p in
  let donors_in := bucket (index_by (club_of_donor P) (donors P)) in
  let patients_in := bucket (index_by (club_of_patient P) (patients P)) in
  let allowance c (r : Z) :=
    batch_limit (batch_of p) (negb (is_empty (patients_in c)))
                (Z.min (size_of (donors_in c)) (Qfloor (alpha P c * r + gamma P c))) in
  let spare c r := (0 <? r) && (r <? allowance c r) in
  {| donors_in := donors_in;
     patients_in := patients_in;
     allowance := allowance;
     starter := cached (clubs P) (fun c => 0 <? allowance c 0);
     may_give := cached (clubs P) (fun c => 0 <? allowance c (size_of (patients_in c)));
     surplus := cached (clubs P) (fun c =>
       if existsb (spare c) (from_zero_to (length (patients_in c))) then (if spare c 1 then 2 else 1) else 0) |}.

Section Census.
  Variable p : problem.
  Let P := pool_of p.
  Let k := take_census p.

  Lemma donors_in_is c : donors_in k c = donors_of P c.
  Proof. apply bucket_index_by. Qed.

  Lemma patients_in_is c : patients_in k c = patients_of P c.
  Proof. apply bucket_index_by. Qed.

  Lemma starter_is c : starter k c = (0 <? allowance k c 0).
  Proof. cbn [starter k take_census]. now rewrite cached_is. Qed.

  Lemma surplus_not_negative c : 0 <= surplus k c.
  Proof.
    cbn [surplus k take_census]. rewrite cached_is. destruct (existsb _ _); [destruct (_ && _)|]; lia.
  Qed.

  (** A club that has a kidney to spare after r receipts has a surplus that makes them count 2. *)
  Lemma surplus_counts c r : 1 <= r <= size_of (patients_of P c) -> r < allowance k c r ->
    2 <= surplus k c * r.
  Proof.
    rewrite <- patients_in_is. intros Hr Hspare. cbn [surplus k take_census]. rewrite cached_is.
    cbn [allowance patients_in k take_census] in Hr, Hspare. replace (existsb _ _) with true.
    - destruct (Z.eq_dec r 1) as [->|]; [|destruct (_ && _); lia].
      now rewrite (proj2 (Z.ltb_lt _ _) Hspare).
    - symmetry. apply existsb_exists. exists r. split; [apply in_from_zero_to; unfold size_of in Hr|]; lia.
  Qed.

  Hypothesis well : well_formed p.

  Lemma allowance_monotone c r r' : In c (clubs P) -> r <= r' -> allowance k c r <= allowance k c r'.
  Proof.
    intros [Halpha _]%(terms_not_negative _ (pool_well_formed _ well)) Hr. rewrite Zle_Qle in Hr.
    assert (Qfloor (alpha P c * r + gamma P c) <= Qfloor (alpha P c * r' + gamma P c))
      by (apply Qfloor_resp_le; unfold P; nra).
    cbn [allowance k take_census]. fold P. unfold batch_limit. destruct (batch_of p) as [[]|]; lia.
  Qed.

  Variable s : schedule.
  Hypothesis is_valid : valid p s.
  Let S := transplants s.
  Let F := frames_of (shape_of p).

  Lemma received_within_patients c D : received P S c D <= size_of (patients_of P c).
  Proof.
    apply (count_distinct_keys (fun x => patient (via x))); [apply is_valid|].
    intros x Hx H. unfold receipt_of in H. split_tests. subst c.
    apply patient_of_taker; [apply well|now apply is_valid].
  Qed.

  Theorem given_within_allowance c D :
    In c (clubs P) -> down_set F D -> given P S c D <= allowance k c (received P S c D).
  Proof.
    intros Hc HD.
    assert (Hdebt : given P S c D <= Qfloor (alpha P c * received P S c D + gamma P c)).
    { rewrite <- (Qfloor_Z (given _ _ _ _)). now apply Qfloor_resp_le, (valid_debts _ _ is_valid). }
    assert (Hdonors : given P S c D <= size_of (donors_in k c)).
    { rewrite donors_in_is. apply (count_distinct_keys (fun x => donor (via x))); [apply is_valid|].
      intros x Hx H. unfold gift_of in H. split_tests. subst c.
      apply donor_of_giver; [apply well|now apply is_valid]. }
    pose proof (patients_in_is c) as Hpatients. cbn [allowance donors_in patients_in k take_census] in *.
    fold P in Hdonors, Hpatients |- *. unfold batch_limit.
    destruct (batch_of p) as [[L K]|] eqn:Hshape; try lia.
    apply Z.min_glb; [lia|]. rewrite Hpatients. destruct (_ && _) eqn:Hidle.
    - unfold given. rewrite count_none; [easy|]. intros x Hx H. unfold gift_of in H. split_tests. subst c.
      apply (no_chain_no_gift p s L K well is_valid Hshape (via x));
        [now apply Nat.eqb_eq|now apply in_map|].
      now apply is_empty_true, negb_false_iff.
    - rewrite <- (count_one_key (fun x => giver P (via x)) c S)
        by apply (valid_in_batch _ _ is_valid _ _ Hshape).
      apply count_le. intros x _ H. unfold gift_of in H. split_tests. now apply same_true.
  Qed.

  Lemma everything_is_a_down_set : down_set F (fun _ => true).
  Proof. easy. Qed.

  Lemma giver_may_give e : In e (map via S) -> across P e = true -> may_give k (giver P e) = true.
  Proof.
    intros (x & <- & Hx)%in_map_iff Hacross. set (c := giver P (via x)).
    assert (Hc : In c (clubs P)) by (apply giver_in_clubs; [apply well|now apply is_valid]).
    replace (may_give k c) with (0 <? allowance k c (size_of (patients_in k c))) 
      by (cbn [may_give k take_census]; now rewrite cached_is).
    pose proof (given_within_allowance c _ Hc everything_is_a_down_set) as H.
    rewrite (allowance_monotone c _ _ Hc (received_within_patients c _)), <- patients_in_is in H.
    enough (1 <= given P S c (fun _ => true)) by lia. apply count_some with x; [easy|]. simpl. unfold c.
    now rewrite gift_is_across.
  Qed.
End Census.

(** Proofs use the lemmas above, and never look inside. *)
Global Opaque take_census.
