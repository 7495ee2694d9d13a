(** * The program: from the tree that it reads to the tree that it prints *)

From Coq Require Import String Ascii.
From Kx Require Import Spec.Problem Input.Tree Input.Reading Validity.Debts Checker Targets.

Definition read_payment : reader payment := fun t =>
  match t with
  | Node [Leaf (Zpos club); Leaf (Zpos from); Leaf (Zpos to); amount] =>
      let? amount := read_Q amount in
      Some {| payer := club; paid_from := from; paid_to := to; paid := amount |}
  | _ => None
  end.

Definition word (text : string) : tree :=
  Node (map (fun letter => Leaf (N_of_ascii letter)) (list_ascii_of_string text)).

Definition fractions (l : list Q) : tree :=
  Node (map (fun q => Node [Leaf (Qnum q); Leaf (Zpos (Qden q))]) l).

Definition print_verdict (v : verdict) : tree :=
  match v with
  | IllFormed => Node [word "ill-formed"]
  | Rejected clauses => Node [word "rejected"; Node (map word clauses)]
  | Valid _ printed levels => Node [word "valid"; fractions printed; Leaf (Z.of_nat levels)]
  | Optimal _ printed => Node [word "optimal"; fractions printed]
  end.

Definition print_claim (claim : string) (confirmed : bool) : tree :=
  Node [word (if confirmed then claim else "unconfirmed")].

(** The input is a plan, a target, or the claim that there is no schedule.

    The leading 2 is the version of this layout. It changes whenever any reader does, so that a
    program built from another release refuses the input and cannot misread it. *)
Definition read_and_check (input : tree) : option tree :=
  match input with
  | Node [Leaf 2; problem; plan; payments; hints] =>
      let? problem := read_problem problem in
      let? plan := read_list read_transplant plan in
      let? payments := read_list read_payment payments in
      Some (print_verdict (check problem plan payments hints))
  | Node [Leaf 2; problem; Node [Leaf 0; target]; hints] =>
      let? problem := read_problem problem in
      let? target := read_list read_Q target in
      Some (print_claim "unbeaten" (confirms_target problem target hints))
  | Node [Leaf 2; problem; Node [Leaf 1; below]; hints] =>
      let? problem := read_problem problem in
      let? below := read_Q below in
      Some (print_claim "infeasible" (confirms_infeasible problem below hints))
  | _ => None
  end.

Definition run (input : tree) : tree :=
  match read_and_check input with
  | Some printed => printed
  | None => Node [word "unreadable"]
  end.
