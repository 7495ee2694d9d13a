(** * What a view is, and what it must prove

    A view writes any valid schedule as columns, and bounds what those columns can gain. It also
    says which kinds of row hold of them. *)

From Kx Require Export Optimality.Rows.Reach Optimality.Rows.Levels Optimality.Structure.Endings.
Local Open Scope Z_scope.

Record view := {
  timed : timing;                 (* the layer of each frame, if layers hold frames *)
  parted : bool;                  (* the rows of Rows/Reach.v hold *)
  level : nat -> aim -> Q -> Q -> option form;  (* the row for an aim at a criterion, given scales *)
  listing : option (list column); (* every possible column, if the view lists them all *)
  ceiling : list column -> (column -> Z) -> Z }.

Definition listed (v : view) : list column := match listing v with Some l => l | None => [] end.

Record represents (p : problem) (s : schedule) (v : view) (columns : list column) : Prop := {
  view_stands : stands_for s (timed v) (items columns);
  view_cycles : forall place, timed v = Some place -> cycles_are_whole (pool_of p) s place (items columns);
  view_parted : parted v = true ->
    cycles_balance (pool_of p) cyclic (items columns) /\
    forall D, down_set (frames_of (shape_of p)) (frames_within (timed v) D) -> visible (timed v) D ->
      sets_are_entered (pool_of p) (take_census p) D (items columns);
  view_levels : forall n a scale layer_scale f,
    nth_error (criteria p) n = Some (aimed_at a) -> meets p s a ->
    level v n a scale layer_scale = Some f -> holds (pool_of p) columns f;
  view_bounds :
    match listing v with
    | Some all => incl columns all /\ (forall c, In c columns -> parts c <> []) /\
      ceiling v = listed_ceiling (pool_of p)
    | None => forall gain, zsum gain columns <= ceiling v [] gain
    end }.

(** The promise that the file of each view keeps. *)
Definition is_sound (p : problem) (v : view) : Prop :=
  forall s, valid p s -> settled p s -> exists columns, represents p s v columns.
