(* Reads one tree from standard input, and prints the tree that Program.run makes of it.

   A tree is a whole number in hexadecimal, or trees between square brackets: [1f [-2 0] []].
   All that is decided is decided in Coq. This file only turns digits into bits and back. *)

module K = Extracted

let fail message =
  prerr_endline ("kxformal: " ^ message);
  exit 2

let ahead = ref ' '
let advance () = ahead := try input_char stdin with End_of_file -> '\000'
let skip_space () = while !ahead = ' ' || !ahead = '\n' do advance () done

let is_digit (c : char) = ('0' <= c && c <= '9') || ('a' <= c && c <= 'f')

(* 2n + bit, where None stands for 0. *)
let push n bit =
  match n with
  | None -> if bit then Some K.XH else None
  | Some p -> Some (if bit then K.XI p else K.XO p)

let push_digit n c =
  let d = String.index "0123456789abcdef" c in
  List.fold_left (fun n bit -> push n (d land bit <> 0)) n [ 8; 4; 2; 1 ]

(* A pool repeats the same few numbers, so each is built once and shared. *)
let built = Hashtbl.create 4096

let leaf negative digits =
  match Hashtbl.find_opt built (negative, digits) with
  | Some tree -> tree
  | None ->
      let z =
        match Seq.fold_left push_digit None (String.to_seq digits) with
        | None -> K.Z0
        | Some p -> if negative then K.Zneg p else K.Zpos p
      in
      let tree = K.Leaf z in
      Hashtbl.add built (negative, digits) tree;
      tree

let read_leaf () =
  let negative = !ahead = '-' and digits = Buffer.create 8 in
  if negative then advance ();
  if not (is_digit !ahead) then fail "the input is no tree of numbers. Run `kx verify POOL PLAN --formal`.";
  while is_digit !ahead do Buffer.add_char digits !ahead; advance () done;
  leaf negative (Buffer.contents digits)

let rec read_tree () =
  skip_space ();
  if !ahead = '[' then (advance (); K.Node (read_children [])) else read_leaf ()

and read_children reversed =
  skip_space ();
  if !ahead = ']' then (advance (); List.fold_left (fun rest t -> K.Cons (t, rest)) K.Nil reversed)
  else read_children (read_tree () :: reversed)

(* [low] holds the value of the bits that have been passed in this digit, and [place] is the next. *)
let rec digits p low place done_ =
  if place = 16 then digits p 0 1 (low :: done_)
  else
    match p with
    | K.XH -> (low + place) :: done_
    | K.XO rest -> digits rest low (2 * place) done_
    | K.XI rest -> digits rest (low + place) (2 * place) done_

let print_positive p = List.iter (Printf.printf "%x") (digits p 0 1 [])

let rec print_tree = function
  | K.Leaf K.Z0 -> print_char '0'
  | K.Leaf (K.Zpos p) -> print_positive p
  | K.Leaf (K.Zneg p) -> print_char '-'; print_positive p
  | K.Node children -> print_char '['; print_children children; print_char ']'

and print_children = function
  | K.Nil -> ()
  | K.Cons (t, rest) -> print_tree t; print_char ' '; print_children rest

let check () =
  (* Each minor collection scans the whole stack, which is deep on long lists. So make them rare. *)
  Gc.set { (Gc.get ()) with Gc.minor_heap_size = 4 * 1024 * 1024; Gc.space_overhead = 200 };
  let input = read_tree () in
  skip_space ();
  if !ahead <> '\000' then fail "the input goes on after its tree.";
  print_tree (K.run input);
  print_newline ()

let () =
  match Sys.argv with
  | [| _ |] -> check ()
  | [| _; "--specification" |] -> print_endline Specification.digest
  | _ -> fail "this is not run by hand. Run `kx verify POOL PLAN --formal`."
