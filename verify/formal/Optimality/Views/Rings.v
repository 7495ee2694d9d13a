(** * The cycles of a view: priced edge by edge, or listed

    A listed cycle is one column, so a rounded row can count it as a whole. Only those are listed
    that fit a frame of their layer. *)

From Kx Require Export Optimality.Views.Layout Optimality.Pricing.Listing Optimality.Structure.Decomposition.
Local Open Scope Z_scope.

Definition longest_cycle (p : problem) (lay : layout) (t : id) : nat :=
  Z.to_nat match batch_of p with Some (L, _) => Z.min (Z.of_nat L) (room lay t) | _ => room lay t end.

Definition whole_ring (c : id * list edge) : column := Column (ring c) [].

Definition rings_ceiling (p : problem) (lay : layout) (list_them : bool) (usable : list edge)
  : (column -> Z) -> Z :=
  let P := pool_of p in
  if list_them then
    let longest := Z.to_nat (highest (fun t => Z.of_nat (longest_cycle p lay t)) (layers lay)) in
    let in_layers l := map (fun t => whole_ring (t, l)) (filter (fits lay l) (layers lay)) in
    listed_ceiling P (flat_map in_layers (list_cycles P usable (fits_somewhere lay) longest))
  else
    let in_layer := cached (layers lay) (fun t => filter (fun e => fits lay [e] t) usable) in
    cycles_ceiling P (layers lay) (longest_cycle p lay) in_layer.

Definition ring_columns (lay : layout) (list_them : bool) (rings : list (id * list edge)) : list column :=
  let in_layers := map (fun c => (place lay (fst c), snd c)) rings in
  if list_them then map whole_ring in_layers else map single (flat_map ring in_layers).

Lemma items_of_rings lay list_them rings :
  items (ring_columns lay list_them rings) = map (item_of lay true) (flat_map round_of rings).
Proof.
  unfold ring_columns. destruct list_them; rewrite ?items_of_singles; induction rings as [|c rings IH];
    trivial.
  all: simpl; rewrite map_app, IH; unfold round_of; now rewrite map_map.
Qed.

Section Rings.
  Variables (p : problem) (s : schedule) (lay : layout) (dependent : edge -> bool).
  Variables (rings : list (id * list edge)) (links : list transplant).
  Hypotheses (well : well_formed p) (is_valid : valid p s) (layout_fits : lays_out p s lay).
  Hypothesis all_placed : Permutation (transplants s) (flat_map round_of rings ++ links).
  Hypothesis rings_are_cycles : Forall (dependent_cycle (pool_of p) dependent) rings.
  Let P := pool_of p.

  Lemma ring_is_cycle c : In c rings -> dependent_cycle P dependent c.
  Proof. now apply Forall_forall. Qed.

  Lemma ring_is_made t l e : In (t, l) rings -> In e l -> In (Transplant t e) (transplants s).
  Proof.
    intros Hring He. rewrite all_placed. apply in_or_app. left. apply in_flat_map.
    exists (t, l). split; [easy|now apply in_map].
  Qed.

  Lemma ring_counts_within test c : In c rings -> count test (round_of c) <= count test (transplants s).
  Proof.
    intros Hc. rewrite (count_reordered _ _ _ all_placed), count_app.
    pose proof (count_not_negative test links).
    rewrite !(count_as_zsum _ (flat_map _ _)), zsum_flat_map, count_as_zsum.
    rewrite (member_le_zsum (fun c => zsum _ (round_of c)) rings c); [lia| |easy].
    intros. rewrite <- count_as_zsum. apply count_not_negative.
  Qed.

  Lemma ring_within_frame t l : In (t, l) rings -> size_of l <= count (in_frame t) (transplants s).
  Proof.
    intros H. rewrite <- (ring_counts_within _ _ H). unfold round_of. rewrite count_map, count_all; [easy|].
    intros. apply same_refl.
  Qed.

  Lemma ring_is_short t l : In (t, l) rings -> (length l <= longest_cycle p lay (place lay t))%nat.
  Proof.
    intros H. pose proof (ring_within_frame t l H). pose proof (within_room _ _ _ layout_fits t).
    unfold longest_cycle, size_of in *. destruct (batch_of p) as [[L K]|] eqn:Hshape; try lia.
    enough (length l <= L)%nat by lia.
    apply (any_cycle_is_short p s L K); trivial; [apply (ring_is_cycle _ H)|].
    intros e He. now apply (in_map via _ (Transplant t e)), ring_is_made with l.
  Qed.

  Lemma ring_has_a_frame t l : In (t, l) rings -> exists e, In (Transplant t e) (transplants s).
  Proof.
    intros H. destruct (ring_is_cycle _ H) as [[Hsome _] _]. destruct l as [|e l]; [easy|].
    exists e. apply (ring_is_made _ _ _ H). now left.
  Qed.

  Lemma ring_has_a_layer t l : In (t, l) rings -> In (place lay t) (layers lay).
  Proof. intros [e He]%ring_has_a_frame. apply (placed_in_layers _ _ _ layout_fits _ He). Qed.

  Lemma part_of_ring_fits t l part :
    In (t, l) rings -> NoDup part -> incl part l -> fits lay part (place lay t) = true.
  Proof.
    intros H Hnew Hpart. destruct (ring_has_a_frame _ _ H) as [e He].
    apply (part_fits _ _ _ layout_fits _ _ He Hnew). intros d Hd. now apply (ring_is_made _ _ _ H), Hpart.
  Qed.

  Theorem rings_ceiling_bounds list_them test gain :
    (forall c e, In c rings -> In e (snd c) -> test e = true) ->
    distinct_patients P (map (item_of lay true) (flat_map round_of rings)) ->
    zsum gain (ring_columns lay list_them rings) <= rings_ceiling p lay list_them (filter test (edges P)) gain.
  Proof.
    intros Htest Honce. rewrite <- (items_of_rings lay list_them) in Honce. set (usable := filter _ _).
    assert (Hknown : forall e, In e usable -> In (giver P e) (clubs P)).
    { intros e [He _]%filter_In. apply giver_in_clubs; [apply well|easy]. }
    assert (Husable : forall t l, In (t, l) rings -> incl l usable).
    { intros t l H e He. apply filter_In. split; [|now apply (Htest _ _ H)].
      now apply (valid_edges _ _ is_valid (Transplant t e)), (ring_is_made _ _ _ H). }
    unfold ring_columns, rings_ceiling in *. destruct list_them.
    - apply listed_ceiling_bounds; trivial; intros c (? & <- & ([t l] & <- & H)%in_map_iff)%in_map_iff;
        destruct (ring_is_cycle _ H) as (Hcycle & Hleast & _); cbn [fst snd] in *;
        (destruct l as [|first rest]; [now destruct Hcycle|]); [|easy].
      pose proof (NoDup_map_inv _ _ (proj2 (proj2 Hcycle))) as Hnew.
      pose proof (ring_has_a_layer _ _ H) as Hlayer. apply in_flat_map. exists (first :: rest). split.
      + apply cycles_listed; [easy|easy| |eauto|apply Hknown, (Husable _ _ H); now left|].
        * pose proof (ring_is_short _ _ H).
          apply (highest_covers (fun t => Z.of_nat (longest_cycle p lay t))) in Hlayer. lia.
        * intros l1 l2 E. rewrite E in *. apply existsb_exists. exists (place lay t). split; [easy|].
          apply (part_of_ring_fits _ _ _ H); [now apply NoDup_rev, (distinct_parts l1 l2)|].
          intros e He%in_rev. auto with datatypes.
      + apply (in_map (fun t => whole_ring (t, _))), filter_In. split; [easy|now apply (part_of_ring_fits _ _ _ H)].
    - apply cycles_ceiling_bounds; [| |now rewrite items_of_singles in Honce].
      + intros t e. rewrite cached_is. intros [He _]%filter_In. auto.
      + apply Forall_map, Forall_forall. intros [t l] H. unfold ring_fits. cbn [fst snd]. rewrite cached_is.
        split; [now apply ring_has_a_layer with l|]. split; [apply (ring_is_cycle _ H)|].
        split; [now apply ring_is_short|]. intros e He. apply filter_In. split; [now apply (Husable _ _ H)|].
        apply (edge_fits p s lay layout_fits _ (ring_is_made _ _ _ H He)).
  Qed.
End Rings.
