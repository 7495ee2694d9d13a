(** * Claims that come with no plan *)

From Kx Require Export Spec.Problem.

(** A target has a value for each of the first criteria. A bound is a target with one value. *)
Definition nothing_beats (p : problem) (target : list Q) : Prop :=
  forall s, valid p s -> ~ better (values p s) target.

Definition infeasible (p : problem) : Prop := forall s, ~ valid p s.
