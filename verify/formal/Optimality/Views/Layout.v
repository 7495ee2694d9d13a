(** * Layers: groups of frames

    The hints say in which layer each frame is. At one extreme each frame is a layer, and at the other
    one layer holds them all. A transplant stands in the layer of its frame. *)

From Kx Require Export Optimality.Views.View Optimality.Structure.Fitting.
Local Open Scope Z_scope.

Record layout := {
  place : id -> id;                 (* the layer of a frame *)
  last_layer : id;
  room : id -> Z;                   (* the most transplants of any one frame of a layer *)
  factor : option (id -> Q);        (* a layer's discount, if values are sums over items *)
  fits : list edge -> id -> bool }. (* false only if the edges fit no frame of the layer *)

Definition layers (lay : layout) : list id := up_to (last_layer lay).

Definition fits_layer (p : problem) (frames_in : id -> list id) (all : list id) : list edge -> id -> bool :=
  let fit := fits_frame p in
  let together l := let test := fit l in fun g => existsb test (frames_in g) in
  let alone := cached_by_edge (pool_of p) (fun e => member_of (filter (together [e]) all)) in
  fun l => match l with [e] => alone e | _ => together l end.

(** The discount of each layer's first frame, if its others have the same. *)
Definition common_discount (p : problem) (place : id -> id) (frames_in : id -> list id) : option (id -> Q) :=
  let first g := hd 1%positive (frames_in g) in
  let h := discount_at (frames_of (shape_of p)) in
  let alike t := same t (first (place t)) || Qeq_bool (h t) (h (first (place t))) in
  if negb (is_some (success p)) && forallb alike (all_frames p) then Some (fun g => h (first g)) else None.

(** To find out what fits takes time, so it is done only for a proof that is [fitted]. *)
Definition lay_out (p : problem) (place : id -> id) (fitted : bool) : option layout :=
  let frames_in := bucket (index_by place (all_frames p)) in
  let last := Z.to_pos (highest (fun t => Zpos (place t)) (all_frames p)) in
  let by_frame := room_of p in
  if has_end p then
    Some {| place := place;
            last_layer := last;
            room := cached (up_to last) (fun g => highest by_frame (frames_in g));
            factor := common_discount p place frames_in;
            fits := if fitted then fits_layer p frames_in (up_to last) else fun _ _ => true |}
  else None.

Record lays_out (p : problem) (s : schedule) (lay : layout) : Prop := {
  frames_end : has_end p = true;
  placed_in_layers : forall x, In x (transplants s) -> In (place lay (time x)) (layers lay);
  within_room : forall t, count (in_frame t) (transplants s) <= room lay (place lay t);
  factor_is_discount : forall h, factor lay = Some h -> success p = None /\
    forall x, In x (transplants s) ->
      discount_at (frames_of (shape_of p)) (time x) == h (place lay (time x));
  part_fits : forall x l, In x (transplants s) -> NoDup l ->
    (forall e, In e l -> In (Transplant (time x) e) (transplants s)) -> fits lay l (place lay (time x)) = true }.

Definition is_layout (p : problem) (lay : layout) : Prop := forall s, valid p s -> lays_out p s lay.

Theorem lay_out_sound p where_is fitted lay : well_formed p -> lay_out p where_is fitted = Some lay -> is_layout p lay.
Proof.
  intros well. unfold lay_out. destruct (has_end p) eqn:Hend; [|easy].
  set (last := Z.to_pos _). set (frames_in := bucket _). intros [= <-] s is_valid.
  assert (Hframes : forall x, In x (transplants s) -> In (time x) (all_frames p))
    by (intros x Hx; now apply offered_frame, is_valid).
  assert (Hown : forall x, In x (transplants s) -> In (time x) (frames_in (where_is (time x))))
    by (intros x Hx; now apply in_bucket, Hframes).
  assert (Hlayers : forall x, In x (transplants s) -> In (where_is (time x)) (up_to last)).
  { intros x Hx%Hframes%(highest_covers (fun t => Zpos (where_is t))). apply in_up_to. unfold last. lia. }
  split; cbn [place room factor fits]; trivial.
  - intros t. rewrite cached_is.
    destruct (count_zero_or_witness (in_frame t) (transplants s)) as [->|(x & Hx & <-%same_true)];
      [apply highest_not_negative|].
    rewrite (frame_within_room p s well is_valid). auto using highest_covers.
  - unfold common_discount. intros h. destruct (_ && _) eqn:H; [intros [= <-]|easy].
    apply andb_prop in H as [Hcertain Halike]. split; [now destruct (success p)|].
    intros x [<-%same_true|H%Qeq_bool_eq]%Hframes%(forallb_sound _ _ _ Halike)%orb_prop; easy.
  - intros x l Hx Hnew Hmade. destruct fitted; [|easy].
    assert (H : existsb (fits_frame p l) (frames_in (where_is (time x))) = true).
    { apply existsb_exists. exists (time x). split; [auto|now apply (part_fits_frame p s)]. }
    unfold fits_layer. destruct l as [|e [|]]; [exact H| |exact H].
    rewrite cached_by_edge_is. apply member_of_true, filter_In. auto.
Qed.

Definition level_in (P : pool) (lay : layout) (_ : nat) (a : aim) (scale layer_scale : Q) : option form :=
  match factor lay with Some h => level_row P (layers lay) h a scale layer_scale | None => None end.

(** ** A schedule's transplants as items, some on cycles and the rest links *)

Definition item_of (lay : layout) (on_cycle : bool) (x : transplant) : item :=
  Item (place lay (time x)) on_cycle (via x).

Definition laid (lay : layout) (rounds links : list transplant) : list item :=
  map (item_of lay true) rounds ++ map (item_of lay false) links.

Lemma count_on_cycles lay rounds links test :
  count (fun i => cyclic i && test i) (laid lay rounds links) = count (fun x => test (item_of lay true x)) rounds.
Proof. unfold laid. rewrite count_app, !count_map, (count_none _ links) by easy. apply Z.add_0_r. Qed.

Section Laid.
  Variables (p : problem) (s : schedule) (lay : layout) (rounds links : list transplant).
  Hypothesis layout_fits : lays_out p s lay.
  Hypothesis all_placed : Permutation (transplants s) (rounds ++ links).

  Lemma laid_stands l : Permutation l (laid lay rounds links) -> stands_for s (Some (place lay)) l.
  Proof. unfold laid. intros H. split; [|intros ? [= <-]]; now rewrite H, all_placed, !map_app, !map_map. Qed.

  Lemma laid_cycles_are_whole l :
    Permutation l (laid lay rounds links) ->
    (forall c D, given (pool_of p) rounds c D = received (pool_of p) rounds c D) ->
    forall where_is, Some (place lay) = Some where_is -> cycles_are_whole (pool_of p) s where_is l.
  Proof.
    intros H Heven ? [= <-]. exists rounds, links. repeat split; trivial. intros test.
    rewrite (count_reordered _ _ _ H). apply count_on_cycles.
  Qed.

  Lemma laid_in_layers i : In i (laid lay rounds links) -> In (layer i) (layers lay).
  Proof.
    intros [(x & <- & Hx)%in_map_iff|(x & <- & Hx)%in_map_iff]%in_app_or;
      apply (placed_in_layers _ _ _ layout_fits); rewrite all_placed; auto with datatypes.
  Qed.

  Lemma laid_levels columns n a scale layer_scale f :
    items columns = laid lay rounds links -> meets p s a ->
    level_in (pool_of p) lay n a scale layer_scale = Some f -> holds (pool_of p) columns f.
  Proof.
    unfold level_in. destruct (factor lay) as [h|] eqn:Hh; [|easy]. intros E.
    destruct (factor_is_discount _ _ _ layout_fits h Hh) as [Hcertain Hdiscount].
    apply level_row_holds; rewrite E; [|apply laid_in_layers]. intros m.
    unfold measure_of, discounted, laid.
    rewrite Hcertain, sum_app, !sum_map. simpl. rewrite <- sum_app, <- (sum_permutation _ _ _ all_placed).
    apply sum_ext. intros x Hx. now rewrite Hdiscount.
  Qed.
End Laid.

(** ** A link in whichever layer it gains most *)

Definition fits_somewhere (lay : layout) (l : list edge) : bool := existsb (fits lay l) (layers lay).

Definition as_link (lay : layout) (gain : column -> Z) (e : edge) : Z :=
  match map (fun g => gain (single (Item g false e))) (filter (fits lay [e]) (layers lay)) with
  | [] => 0
  | first :: others => fold_right Z.max first others
  end.

(** With this gain, a ceiling may treat all links as if they were in layer 1. *)
Definition anywhere (lay : layout) (gain : column -> Z) (c : column) : Z :=
  zsum (fun i => as_link lay gain (arc i)) (parts c).

Section Anywhere.
  Variables (p : problem) (s : schedule) (lay : layout).
  Hypothesis layout_fits : lays_out p s lay.

  Lemma edge_fits x : In x (transplants s) -> fits lay [via x] (place lay (time x)) = true.
  Proof.
    intros Hx. apply (part_fits _ _ _ layout_fits); [easy|now repeat constructor|].
    intros e [<-|[]]. now destruct x.
  Qed.

  Lemma edge_fits_somewhere x : In x (transplants s) -> fits_somewhere lay [via x] = true.
  Proof. intros Hx. apply existsb_exists. eauto using edge_fits, placed_in_layers. Qed.

  Lemma as_link_covers gain x : In x (transplants s) ->
    gain (single (item_of lay false x)) <= as_link lay gain (via x).
  Proof.
    intros Hx. unfold as_link. set (gains := map _ _). set (own := gain _).
    assert (H : In own gains).
    { apply (in_map (fun g => gain (single (Item g false (via x))))), filter_In.
      eauto using edge_fits, placed_in_layers. }
    destruct gains as [|first others]; [easy|]. induction others as [|y others IH]; simpl in *; intuition lia.
  Qed.

  Lemma anywhere_covers gain links : incl links (transplants s) ->
    zsum gain (map single (map (item_of lay false) links)) <=
    zsum (anywhere lay gain) (map single (map (fun x => Item 1 false (via x)) links)).
  Proof.
    intros H. rewrite !zsum_map. apply zsum_le. intros x Hx%H. rewrite (as_link_covers gain x Hx).
    unfold anywhere. cbn [single parts zsum arc]. lia.
  Qed.
End Anywhere.
