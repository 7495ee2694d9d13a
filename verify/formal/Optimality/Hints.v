(** * Reading the hints

    Nothing is proved of this file, and nothing need be: whatever it reads is then checked.
    kxcore/checking/formal/hints writes what it reads, and docs/proved-checker.md gives the layout. *)

From Kx Require Export Input.Tree Optimality.Rules.
From Kx Require Import Input.Tables Optimality.Rows.Debt.
Local Open Scope Z_scope.

Inductive view_kind :=
| PlainView
| LinkedView (list_cycles : bool) (dead : list id)
| ChainedView (list_cycles ordered : bool)
| ExchangesView
| ChanceView.

Record view_hint := ViewHint { kind : view_kind; layer_of_frame : id -> id; fitted : bool }.

Definition read_ids : reader (list id) := read_list read_positive.

Definition read_layer : reader (option id) := read_option read_positive.

Definition read_kind : reader view_kind := fun t =>
  match t with
  | Node [Leaf 0] => Some PlainView
  | Node [Leaf 1; list_cycles; dead] => let? l := read_bool list_cycles in option_map (LinkedView l) (read_ids dead)
  | Node [Leaf 2; list_cycles; ordered] =>
      let? l := read_bool list_cycles in option_map (ChainedView l) (read_bool ordered)
  | Node [Leaf 3] => Some ExchangesView
  | Node [Leaf 4] => Some ChanceView
  | _ => None
  end.

(** A frame that is not mentioned is in layer 1. *)
Definition read_view : reader view_hint := fun t =>
  match t with
  | Node [kind; places; fitted] =>
      let? kind := read_kind kind in let? place := read_function 1%positive read_positive places in
      option_map (ViewHint kind place) (read_bool fitted)
  | _ => None
  end.

Definition read_rule : reader rule := fun t =>
  match t with
  | Node [Leaf 0; n; scale; layer_scale] =>
      let? n := read_nat n in let? scale := read_Q scale in option_map (Level n scale) (read_Q layer_scale)
  | Node [Leaf 1; n; theta; heaviest; scale] =>
      let? n := read_nat n in let? theta := read_Q theta in let? heaviest := read_Q heaviest in
      option_map (Poured n theta heaviest) (read_Q scale)
  | Node [Leaf 2; d] => option_map Donor (read_positive d)
  | Node [Leaf 3; q] => option_map Patient (read_positive q)
  | Node [Leaf 4; q] => option_map Required (read_positive q)
  | Node [Leaf 5; g] => option_map Cap (read_layer g)
  | Node [Leaf 6; g; centre] => let? g := read_layer g in option_map (Theatres g) (read_positive centre)
  | Node [Leaf 7; g; centre] => let? g := read_layer g in option_map (Visits g) (read_positive centre)
  | Node [Leaf 8; g] => option_map Available (read_layer g)
  | Node [Leaf 9; n; group; floor; scale] =>
      let? n := read_nat n in let? group := read_positive group in let? floor := read_bool floor in
      option_map (Limit n group floor) (read_Q scale)
  | Node [Leaf 10; c; a; b; donors; patients; layers] =>
      let? c := read_positive c in let? a := read_N a in let? b := read_N b in
      let? donors := read_option read_ids donors in let? patients := read_option read_ids patients in
      option_map (Debt c a b donors patients) (read_option read_ids layers)
  | Node [Leaf 11; pairs; idle] =>
      let? pairs := read_list (read_pair read_positive read_positive) pairs in option_map (Deadlock pairs) (read_ids idle)
  | Node [Leaf 12; c; g] => let? c := read_positive c in option_map (CycleBalance c) (read_layer g)
  | Node [Leaf 13; q; set; layers] =>
      let? q := read_positive q in let? set :=
        read_ids set in option_map (Reach q set) (read_option read_ids layers)
  | _ => None
  end.

(** The sum that is 1 if a patient receives from one of some donors, in one of some layers. *)
Definition read_event : reader (list term) := fun t =>
  match t with
  | Node [donors; q; layers] =>
      let? donors := read_option read_ids donors in let? q := read_positive q in
      let? layers := read_option read_ids layers in
      let by_donor := chosen donors in
      let in_time := chosen layers in
      Some [each 1 (ToPatient q) (fun i => by_donor (donor (arc i)) && in_time (layer i))]
  | _ => None
  end.

Definition read_prices : reader prices := read_list (read_pair read_positive read_N).

(** The nodes come in preorder. They are read from the last, onto a stack of finished subtrees. *)
Definition read_node (t : tree) (stack : option (list (refutation rule)))
  : option (list (refutation rule)) :=
  let? stack := stack in
  match t, stack with
  | Node [Leaf 0; y], _ => let? y := read_prices y in Some (Priced y :: stack)
  | Node [Leaf 1; n; r], rest :: stack =>
      let? n := read_positive n in let? r := read_rule r in Some (Derive n r rest :: stack)
  | Node [Leaf 2; n; y; d], rest :: stack =>
      let? n := read_positive n in let? y := read_prices y in let? d := read_positive d in
      Some (Round n y d rest :: stack)
  | Node [Leaf 3; event; yes; no], if_so :: if_not :: stack =>
      let? sum := read_event event in let? yes := read_positive yes in let? no := read_positive no in
      Some (Branch sum yes no if_so if_not :: stack)
  | Node [Leaf 4; y], rest :: stack => let? y := read_prices y in Some (Screen y rest :: stack)
  | _, _ => None
  end.

Definition read_refutation : reader (refutation rule) := fun t =>
  match t with
  | Node nodes => match fold_right read_node (Some []) nodes with Some [proof] => Some proof | _ => None end
  | _ => None
  end.

(** The scales of the listed exchanges' values, and a view and a refutation for each level. *)
Definition read_hints : reader (list Q * list (view_hint * refutation rule)) :=
  read_pair (read_list read_Q) (read_list (read_pair read_view read_refutation)).
