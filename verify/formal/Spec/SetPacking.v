(** * Set packing, and the paper's reduction from it to the uncapped problem *)

From Coq Require Cantor.
From Kx Require Export Spec.Problem Spec.Execution.

(** Items and sets are known by numbers. *)
Record family := { items : list id; sets : list id; members : id -> list id }.

Definition well_formed_family (I : family) : Prop :=
  NoDup (items I) /\ NoDup (sets I) /\
  forall j, In j (sets I) -> NoDup (members I j) /\ incl (members I j) (items I).

(** A packing is some of the sets, of which no two share an item. *)
Definition is_packing (I : family) (chosen : list id) : Prop :=
  NoDup chosen /\ incl chosen (sets I) /\
  forall i j u, In i chosen -> In j chosen -> In u (members I i) -> In u (members I j) -> i = j.

(** The items that are in some set. *)
Definition covered (I : family) : list id :=
  filter (fun u => existsb (fun j => among (members I j) u) (sets I)) (items I).

Definition how_many {A} (l : list A) : Q := Z.of_nat (length l).

(** ** The reduction

    Item u becomes a club a_u, with one donor and gamma = 1. Set j becomes a club b_j, with one
    donor, a patient for each of its items and alpha = 1 / its size, and a club c_j with one
    patient. An empty set has gamma = 1. An edge from a_u to u's patient in b_j weighs 1, and the
    edge from b_j to c_j weighs M, which is one more than the number of items.

    Last binary digits tell the kinds apart: [u~0] is 2u, and [u~1] is 2u + 1.
    A donor has the number of their club. *)

Definition club_a (u : id) : id := u~0.
Definition club_b (j : id) : id := j~0~1.
Definition club_c (j : id) : id := j~1~1.

(** One number for two, and the two again. *)
Definition paired (j u : id) : id := Pos.of_succ_nat (Cantor.to_nat (Pos.to_nat j, Pos.to_nat u)).

Definition unpaired (n : id) : id * id :=
  let (j, u) := Cantor.of_nat (pred (Pos.to_nat n)) in (Pos.of_nat j, Pos.of_nat u).

Definition patient_b (j u : id) : id := (paired j u)~0.
Definition patient_c (j : id) : id := j~1.

Definition item_edge (j u : id) : edge := Edge (club_a u) (patient_b j u).
Definition set_edge (j : id) : edge := Edge (club_b j) (patient_c j).

Definition M (I : family) : Q := how_many (items I) + 1.

Definition packing_pool (I : family) : pool := {|
  clubs := map club_a (items I) ++ map club_b (sets I) ++ map club_c (sets I);
  donors := map club_a (items I) ++ map club_b (sets I);
  patients := flat_map (fun j => map (patient_b j) (members I j)) (sets I) ++ map patient_c (sets I);
  club_of_donor d := d;
  club_of_patient p := match p with n~0 => club_b (fst (unpaired n)) | j~1 => club_c j | _ => p end%positive;
  alpha c := match c with (j~0~1)%positive => / how_many (members I j) | _ => 1 end;
  gamma c := match c with
             | (_~0)%positive => 1
             | (j~0~1)%positive => match members I j with [] => 1 | _ => 0 end
             | _ => 0
             end;
  edges := flat_map (fun j => set_edge j :: map (item_edge j) (members I j)) (sets I);
  weight e := match donor e with (_~0)%positive => 1 | _ => M I end |}.

(** The uncapped problem of a pool: one frame, no other rule, and the greatest weight. *)
Definition by_weight : criterion := {| minimised := false; measured := OverTransplants Weight |}.

Definition uncapped (P : pool) : problem :=
  let always _ := {| first_day := None; last_day := None |} in
  let anywhere := {| group_of_donor _ := 1; group_of_patient _ := 1 |}%positive in
  {| pool_of := P; shape_of := Uncapped; batch_of := None;
     calendar_of := {| centres := anywhere; donor_window := always; patient_window := always |};
     required := []; limits := []; max_distinct := []; success := None; criteria := [by_weight] |}.

Definition reduction (I : family) : problem := uncapped (packing_pool I).
