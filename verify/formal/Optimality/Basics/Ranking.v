(** * Comparing values on ranked criteria *)

From Coq Require Import Lqa.
From Kx Require Import Spec.Criteria Validity.Splitting.

Section Ranking.
  Context {A : Type}.
  Implicit Types f g h : A -> Q.

  (** The values f equal the values g, or are less where they first differ. *)
  Fixpoint no_better f g (ranked : list A) : Prop :=
    match ranked with [] => True | c :: rest => f c < g c \/ (f c == g c /\ no_better f g rest) end.

  Lemma no_better_refl f ranked : no_better f f ranked.
  Proof. induction ranked; simpl; [easy|now right]. Qed.

  Lemma no_better_trans f g h ranked : no_better f g ranked -> no_better g h ranked -> no_better f h ranked.
  Proof.
    induction ranked; simpl; [easy|]. intros [|[]] [|[]]; try (left; lra). right. split; [lra|auto].
  Qed.

  (** Improvements add up. *)
  Lemma no_better_sum f1 g1 f2 g2 f g ranked :
    (forall c, In c ranked -> g c - f c == (g1 c - f1 c) + (g2 c - f2 c)) ->
    no_better f1 g1 ranked -> no_better f2 g2 ranked -> no_better f g ranked.
  Proof.
    induction ranked as [|c rest IH]; simpl; [easy|]. intros H. pose proof (H c (or_introl eq_refl)).
    intros [|[]] [|[]]; try (left; lra). right. split; [lra|auto].
  Qed.

  Lemma outranks_decides f g ranked :
    if outranks (map f ranked) (map g ranked) then no_better g f ranked else no_better f g ranked.
  Proof.
    induction ranked as [|c rest IH]; simpl; [easy|]. destruct (Qcompare_spec (f c) (g c)); auto.
    destruct (outranks _ _); now right.
  Qed.

  Lemma better_still f g ranked : no_better f g ranked ->
    forall n rival, better (firstn n (map f ranked)) rival -> better (firstn n (map g ranked)) rival.
  Proof.
    induction ranked as [|c rest IH]; intros H [|n] [|y rival]; simpl; try easy.
    destruct H as [|[]]; intros [|[]]; try (left; lra). right. split; [lra|auto].
  Qed.
End Ranking.
