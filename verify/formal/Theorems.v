(** * The main theorems

    They hold for pools, frames and plans of every size, and whatever the hints are. The folder
    Spec defines their terms. [make audit] checks that none of them rests on any assumption. *)

From Kx Require Import Spec.Problem Spec.Claims Spec.Execution Spec.SetPacking.
From Kx Require Import Checker Targets Paper.Orders Paper.PackingPool Paper.Reduction.

(** ** The checker *)

(** If the checker says valid, the plan is valid and has the values that are printed. No valid
    schedule is better on as many criteria as it says, which may be none. *)
Theorem valid_means_valid : forall p plan payments hints s printed levels,
  check p plan payments hints = Valid s printed levels ->
  transplants s = plan /\ valid p s /\ Forall2 Qeq printed (values p s) /\ optimal_on levels p s.
Proof. intros * E. generalize (check_sound p plan payments hints). now rewrite E. Qed.

(** If it says optimal, then besides, no valid schedule is better on the ranked criteria. *)
Theorem optimal_means_optimal : forall p plan payments hints s printed,
  check p plan payments hints = Optimal s printed ->
  transplants s = plan /\ optimal p s /\ Forall2 Qeq printed (values p s).
Proof. intros * E. generalize (check_sound p plan payments hints). now rewrite E. Qed.

(** If it confirms a target, no valid schedule beats it. A bound, the cost of matching a patient
    and the rank of an alternative are all targets. *)
Theorem target_is_unbeaten : forall p target hints,
  confirms_target p target hints = true -> nothing_beats p target.
Proof. exact confirms_target_sound. Qed.

(** If it says infeasible, there is no valid schedule at all. *)
Theorem infeasible_means_infeasible : forall p below hints,
  confirms_infeasible p below hints = true -> infeasible p.
Proof. exact confirms_infeasible_sound. Qed.

(** ** The paper's results *)

(** The rule on down-sets holds exactly when the inequality holds at every moment of every order
    of execution. [all] is the frames that are run: all of them, or, of a row without end, any
    first part that holds the schedule. *)
Theorem debt_rule_means_every_moment : forall P shape S all,
  well_formed_shape shape ->
  down_set (frames_of shape) (among all) -> (forall x, In x S -> In (time x) all) ->
  keeps_debts P (frames_of shape) S <-> always_within_debt P (frames_of shape) S all.
Proof. exact down_sets_are_moments. Qed.

(** The reduction makes a problem that makes sense. A packing of k sets exists exactly when
    that problem has a valid schedule that is worth at least k * M. *)
Theorem reduction_is_correct : forall I k,
  well_formed_family I ->
  well_formed (reduction I) /\
  ((exists chosen, is_packing I chosen /\ length chosen = k) <->
   (exists s, valid (reduction I) s /\ Z.of_nat k * M I <= value (reduction I) s by_weight)).
Proof. split; [now apply reduction_well_formed|now apply packing_iff_schedule]. Qed.

(** Its optimum is M for each set of a largest packing, and 1 for each item that is in some set. *)
Theorem reduction_has_known_optimum : forall I largest,
  well_formed_family I -> is_packing I largest ->
  (forall other, is_packing I other -> (length other <= length largest)%nat) ->
  exists s, optimal (reduction I) s /\
            value (reduction I) s by_weight == M I * how_many largest + how_many (covered I).
Proof. exact optimum_of_reduction. Qed.
