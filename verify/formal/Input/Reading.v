(** * Reading a problem and a plan from a tree

    The theorems speak of the problem as it is read here, so this file is trusted.
    kxcore/checking/formal/translation.py writes the same parts in the same order. *)

From Kx Require Import Spec.Problem Input.Tree Input.Tables.

Definition read_pool : reader pool := fun t =>
  match t with
  | Node [clubs; donors; patients; weights] =>
      let? terms := read_entries (read_pair read_Q read_Q) clubs in
      let? donors := read_entries read_positive donors in
      let? patients := read_entries read_positive patients in
      let? rows := read_entries (read_entries read_Q) weights in
      let terms_of := map_of terms in
      let weights := map_of (map (fun '(d, row) => (d, map_of row)) rows) in
      Some {| clubs := map fst terms;
              donors := map fst donors;
              patients := map fst patients;
              club_of_donor := look_up 1%positive (map_of donors);
              club_of_patient := look_up 1%positive (map_of patients);
              alpha c := fst (look_up (0, 0) terms_of c);
              gamma c := snd (look_up (0, 0) terms_of c);
              edges := flat_map (fun '(d, row) => map (fun '(p, _) => Edge d p) row) rows;
              weight e := look_up 0 (look_up (map_of []) weights (donor e)) (patient e) |}
  | _ => None
  end.

Definition read_frame : reader frame := fun t =>
  match t with
  | Node [cap; after; discount; date; theatres] =>
      let? cap := read_option read_N cap in
      let? after := read_list read_positive after in
      let? discount := read_Q discount in
      let? date := read_option read_Z date in
      let? theatres := read_option (read_function 0%N read_N) theatres in
      Some {| cap := cap; after := after; discount := discount; date := date; theatres := theatres |}
  | _ => None
  end.

Definition read_shape : reader shape := fun t =>
  match t with
  | Node [Leaf 0; cap; most; ratio] =>
      let? cap := read_N cap in
      let? most := read_option read_positive most in
      let? ratio := read_Q ratio in
      Some (Row cap most ratio)
  | Node [Leaf 1; listed] => option_map Dag (read_entries read_frame listed)
  | Node [Leaf 2] => Some Uncapped
  | _ => None
  end.

Definition read_grouping : reader grouping := fun t =>
  let side := read_function 1%positive read_positive in
  let? (donors, patients) := read_pair side side t in
  Some {| group_of_donor := donors; group_of_patient := patients |}.

Definition read_windows : reader (id -> window) := fun t =>
  let days := read_function None (fun day => option_map Some (read_Z day)) in
  let? (first, last) := read_pair days days t in
  Some (fun person => {| first_day := first person; last_day := last person |}).

Definition read_calendar : reader calendar := fun t =>
  match t with
  | Node [centres; donors; patients] =>
      let? centres := read_grouping centres in
      let? donors := read_windows donors in
      let? patients := read_windows patients in
      Some {| centres := centres; donor_window := donors; patient_window := patients |}
  | _ => None
  end.

Definition read_summand : reader summand := fun t =>
  match t with
  | Node [Leaf 0] => Some Weight
  | Node [Leaf 1] => Some Transplants
  | Node [Leaf 2; values] => option_map ByPatient (read_function 0 read_Q values)
  | Node [Leaf 3; values] => option_map ByEdge (read_edge_function values)
  | _ => None
  end.

Definition read_balance : reader balance := fun t =>
  let? (membership, totals) := read_pair read_grouping (read_entries read_Q) t in
  Some {| groups := map fst totals; membership := membership; opening := look_up 0 (map_of totals) |}.

Definition read_limit : reader limit := fun t =>
  match t with
  | Node [summed; negated; donors; patients; balanced; least; most] =>
      let? summed := read_summand summed in
      let? negated := read_bool negated in
      let? donors := read_set donors in
      let? patients := read_set patients in
      let? balanced := read_option read_balance balanced in
      let? least := read_option read_Q least in
      let? most := read_option read_Q most in
      Some {| summed := summed; negated := negated; from_donor := donors; to_patient := patients;
              balanced := balanced; at_least := least; at_most := most |}
  | _ => None
  end.

Definition read_chances : reader chances := fun t =>
  match t with
  | Node [Leaf 0; q] => option_map OneChance (read_Q q)
  | Node [Leaf 1; values] => option_map OwnChances (read_edge_function values)
  | _ => None
  end.

Definition read_measure : reader measure := fun t =>
  match t with
  | Node [Leaf 0; summand] => option_map OverTransplants (read_summand summand)
  | Node [Leaf 1] => Some (OverExchanges EffectiveTwoWays)
  | Node [Leaf 2] => Some (OverExchanges Size)
  | Node [Leaf 3] => Some (OverExchanges ThreeWays)
  | Node [Leaf 4] => Some (OverExchanges BackArcs)
  | Node [Leaf 5; ages] => let? age := read_function 0 read_Q ages in Some (OverExchanges (UkScore age))
  | Node [Leaf 6] => Some (OverExchanges Exchanges)
  | Node [Leaf 7; values; unused] =>
      let? value := read_exchange_function values in
      let? unused := read_function 0 read_Q unused in
      Some (OverExchanges (Table value unused))
  | Node [Leaf 8] => Some Longest
  | _ => None
  end.

Definition read_criterion : reader criterion := fun t =>
  let? (minimised, measured) := read_pair read_bool read_measure t in
  Some {| minimised := minimised; measured := measured |}.

Definition read_problem : reader problem := fun t =>
  match t with
  | Node [pool; shape; caps; calendar; required; limits; distinct; success; criteria] =>
      let? pool := read_pool pool in
      let? shape := read_shape shape in
      let? caps := read_option (read_pair read_nat read_nat) caps in
      let? calendar := read_calendar calendar in
      let? required := read_list read_positive required in
      let? limits := read_list read_limit limits in
      let? distinct := read_list (read_pair read_grouping read_N) distinct in
      let? success := read_option read_chances success in
      let? criteria := read_list read_criterion criteria in
      Some {| pool_of := pool; shape_of := shape; batch_of := caps; calendar_of := calendar;
              required := required; limits := limits; max_distinct := distinct;
              success := success; criteria := criteria |}
  | _ => None
  end.

Definition read_transplant : reader transplant := fun t =>
  match t with
  | Node [Leaf (Zpos frame); Leaf (Zpos donor); Leaf (Zpos patient)] =>
      Some (Transplant frame (Edge donor patient))
  | _ => None
  end.
