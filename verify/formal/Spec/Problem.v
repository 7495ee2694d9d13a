(** * Problems, and what it is for a schedule to be valid and optimal *)

From Kx Require Export Spec.Core Spec.Batch Spec.Calendar Spec.Criteria Spec.Limits.

(** ** Which frames there are *)

Inductive shape :=
(** Frames 1, 2, 3, ... in a row, without end unless [most] is given. Frame t counts ratio^(t-1). *)
| Row (K : N) (most : option positive) (ratio : Q)
(** Any partial order, as a list of numbered frames. *)
| Dag (listed : list (id * frame))
| Uncapped.

Definition row_frame (K : N) (ratio : Q) (t : id) : frame :=
  {| cap := Some K;
     after := if same t 1 then [] else [Pos.pred t];
     discount := ratio ^ (Zpos t - 1);
     date := None;
     theatres := None |}.

Definition only_frame : frame :=
  {| cap := None; after := []; discount := 1; date := None; theatres := None |}.

Definition frames_of (s : shape) : frames := fun t =>
  match s with
  | Row K None ratio => Some (row_frame K ratio t)
  | Row K (Some most) ratio => if (t <=? most)%positive then Some (row_frame K ratio t) else None
  | Dag listed => option_map snd (find (fun entry => same (fst entry) t) listed)
  | Uncapped => if same t 1 then Some only_frame else None
  end.

(** ** Problems and schedules *)

(** A batch has a cycle cap and a chain cap. They may go with any frames, and a schedule then keeps
    the rules of both. The standard batch is the one whose shape is [Uncapped]. *)
Record problem := {
  pool_of : pool;
  shape_of : shape;
  batch_of : option (nat * nat);
  calendar_of : calendar;
  required : list id;
  limits : list limit;
  max_distinct : list (grouping * N);
  success : option chances;
  criteria : list criterion }.

(** In a batch, a schedule also says how its transplants form cycles and chains. *)
Record schedule := { transplants : list transplant; exchanges : list exchange }.

(** ** Validity *)

Record valid_batch (p : problem) (L K : nat) (s : schedule) : Prop := {
  batch_clubs : forall c, In c (clubs (pool_of p)) -> fits_batch (pool_of p) c;
  batch_splits : splits_into (pool_of p) (transplants s) (exchanges s);
  batch_cycle_cap : keeps_cycle_cap L (exchanges s);
  batch_chain_cap : keeps_chain_cap K (exchanges s);
  batch_max_distinct : keeps_max_distinct (max_distinct p) (exchanges s);
  batch_allowed : none_forbidden (criteria p) (exchanges s) }.

Record valid (p : problem) (s : schedule) : Prop := {
  valid_edges : uses_edges (pool_of p) (transplants s);
  valid_donors : donors_give_once (transplants s);
  valid_patients : patients_receive_once (transplants s);
  valid_frames : uses_frames (frames_of (shape_of p)) (transplants s);
  valid_caps : keeps_caps (frames_of (shape_of p)) (transplants s);
  valid_debts : keeps_debts (pool_of p) (frames_of (shape_of p)) (transplants s);
  valid_theatres : keeps_theatres (calendar_of p) (frames_of (shape_of p)) (transplants s);
  valid_dates : keeps_dates (calendar_of p) (frames_of (shape_of p)) (transplants s);
  valid_required : matches_required (required p) (transplants s);
  valid_limits : forall L, In L (limits p) -> keeps_limit (pool_of p) (transplants s) L;
  valid_in_batch : forall L K, batch_of p = Some (L, K) -> valid_batch p L K s }.

(** ** Value and optimality *)

Definition measure_of (p : problem) (s : schedule) (m : measure) : Q :=
  let P := pool_of p in
  match m, success p with
  | OverTransplants w, None => discounted (frames_of (shape_of p)) (worth P w) (transplants s)
  | OverTransplants w, Some C => sum (expected (chance C) (worth P w)) (exchanges s)
  | OverExchanges w, _ => over_exchanges P w (exchanges s)
  | Longest, _ => Z.of_nat (longest (exchanges s))
  end.

Definition value (p : problem) (s : schedule) (c : criterion) : Q :=
  signed (minimised c) (measure_of p s (measured c)).

Definition values (p : problem) (s : schedule) : list Q := map (value p s) (criteria p).

(** No valid schedule is better on the first k criteria. *)
Definition optimal_on (k : nat) (p : problem) (s : schedule) : Prop :=
  forall other, valid p other -> ~ better (firstn k (values p other)) (firstn k (values p s)).

Definition optimal (p : problem) (s : schedule) : Prop :=
  valid p s /\ forall other, valid p other -> ~ better (values p other) (values p s).

(** ** Problems that make sense

    The checker refuses any other, so no theorem about its verdicts assumes this. *)

Record well_formed_pool (P : pool) : Prop := {
  clubs_distinct : NoDup (clubs P);
  donors_distinct : NoDup (donors P);
  patients_distinct : NoDup (patients P);
  donors_in_clubs : forall d, In d (donors P) -> In (club_of_donor P d) (clubs P);
  patients_in_clubs : forall p, In p (patients P) -> In (club_of_patient P p) (clubs P);
  edges_join_people : forall e, In e (edges P) -> In (donor e) (donors P) /\ In (patient e) (patients P);
  terms_not_negative : forall c, In c (clubs P) -> 0 <= alpha P c /\ 0 <= gamma P c }.

(** Frames are numbered so that each comes after lower numbers only. So they form no loop. *)
Definition well_formed_shape (s : shape) : Prop :=
  match s with
  | Row _ _ ratio => 0 <= ratio
  | Dag listed =>
      NoDup (map fst listed) /\
      forall t f, In (t, f) listed ->
        0 <= discount f /\ forall u, In u (after f) -> (u < t)%positive /\ In u (map fst listed)
  | Uncapped => True
  end.

Definition speaks_of_transplants_only (p : problem) : Prop :=
  success p = None /\ max_distinct p = [] /\
  forall c, In c (criteria p) -> exists w, measured c = OverTransplants w.

Definition no_discount (F : frames) : Prop := forall t f, F t = Some f -> discount f == 1.

Record well_formed (p : problem) : Prop := {
  pool_well_formed : well_formed_pool (pool_of p);
  shape_well_formed : well_formed_shape (shape_of p);
  chances_in_range : forall C e, success p = Some C -> In e (edges (pool_of p)) -> 0 <= chance C e <= 1;
  exchanges_need_batch :
    (batch_of p <> None /\ no_discount (frames_of (shape_of p))) \/ speaks_of_transplants_only p }.
