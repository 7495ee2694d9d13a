(** * The checker of claims that come with no plan

    The hints refute a schedule that beats a target just as they refute one that beats a plan.
    Infeasibility is a target too: every schedule is worth 0 on a criterion that counts nothing,
    so if none beats a target below 0, there is none. *)

From Coq Require Import Lia Lqa.
From Kx Require Import Spec.Claims Input.Tree Validity.WellFormed Optimality.Optimal.

Definition confirms_target (p : problem) (target : list Q) (hints : tree) : bool :=
  if problem_ok p then (length target <=? proved_levels p target hints)%nat else false.

Lemma better_on_first n : forall a b, (length b <= n)%nat -> better a b -> better (firstn n a) (firstn n b).
Proof.
  induction n as [|n IH]; intros [|x a] [|y b] Hlength; try easy. cbn in *.
  intros [|[]]; [now left|right]. split; [easy|]. apply IH; [lia|easy].
Qed.

Lemma confirms_target_sound p target hints : confirms_target p target hints = true -> nothing_beats p target.
Proof.
  unfold confirms_target. destruct (problem_ok p) eqn:well; [apply problem_ok_sound in well|easy].
  intros Hall%Nat.leb_le s is_valid Hbetter%(better_on_first _ _ _ Hall). revert Hbetter.
  apply proved_levels_refute; trivial. clear. induction target; now constructor.
Qed.

Definition nothing : criterion := {| minimised := false; measured := OverTransplants (ByEdge (fun _ => 0)) |}.

(** The other criteria stay, since one of them may forbid an exchange. *)
Definition with_nothing_first (p : problem) : problem :=
  {| pool_of := pool_of p; shape_of := shape_of p; batch_of := batch_of p; calendar_of := calendar_of p;
     required := required p; limits := limits p; max_distinct := max_distinct p;
     success := success p; criteria := nothing :: criteria p |}.

Lemma still_valid p s : valid p s -> valid (with_nothing_first p) s.
Proof.
  intros is_valid. split; try apply is_valid. intros L K Hbatch%(valid_in_batch _ _ is_valid).
  split; try apply Hbatch. intros c value unused x [<-|Hc]; [easy|]. now apply Hbatch.
Qed.

Lemma sum_of_zeros {A} (f : A -> Q) l : (forall x, f x == 0) -> sum f l == 0.
Proof. intros H. induction l as [|x l IH]; simpl; [easy|]. now rewrite H, IH. Qed.

Lemma nothing_is_expected q x : expected q (fun _ => 0) x == 0.
Proof.
  destruct x as [l|l ending]; cbn [expected].
  - rewrite sum_of_zeros by easy. ring.
  - induction l as [|e l IH]; simpl; [easy|]. rewrite IH. ring.
Qed.

Lemma nothing_is_worth_0 p s : value p s nothing == 0.
Proof.
  unfold value, measure_of. cbn [nothing minimised measured signed]. destruct (success p).
  - apply sum_of_zeros, nothing_is_expected.
  - apply sum_of_zeros. intros x. cbn [worth]. ring.
Qed.

Definition confirms_infeasible (p : problem) (below : Q) (hints : tree) : bool :=
  if Qle_bool 0 below then false else confirms_target (with_nothing_first p) [below] hints.

Lemma confirms_infeasible_sound p below hints : confirms_infeasible p below hints = true -> infeasible p.
Proof.
  unfold confirms_infeasible. destruct (Qle_bool 0 below) eqn:Hsign; [easy|].
  intros H%confirms_target_sound s is_valid%still_valid. apply (H s is_valid). left.
  rewrite nothing_is_worth_0. apply Qnot_le_lt. now rewrite <- Qle_bool_iff, Hsign.
Qed.
