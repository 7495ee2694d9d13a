(** * The views "selection" and "frames", with cycles

    Cycles are made of edges between clubs, from those that are no starters. A link is an edge
    within a club, or from a club that the hints do not name as dead. *)

From Kx Require Export Optimality.Views.Parted Optimality.Views.Plain Optimality.Structure.Liveness.
Local Open Scope Z_scope.

Definition linked_view (p : problem) (k : census) (lay : layout) (list_them : bool) (dead : list id)
  : option view :=
  let P := pool_of p in
  if is_empty dead || are_dead P k (Z.to_nat (widest_room p)) dead then
    let is_dead := member_of dead in
    let links := filter (fun e => negb (is_dead (giver P e) && across P e)) (edges P) in
    Some (parted_view p lay list_them (fun e => negb (starter k (giver P e)) && across P e) (links_ceiling P lay links))
  else None.

Theorem linked_view_sound p lay list_them dead v :
  well_formed p -> is_layout p lay -> linked_view p (take_census p) lay list_them dead = Some v -> is_sound p v.
Proof.
  intros well Hlay. unfold linked_view. destruct (_ || _) eqn:Hdead; [intros [= <-]|easy].
  intros s is_valid _.
  specialize (Hlay s is_valid). set (P := pool_of p) in *.
  set (k := take_census p) in *.
  set (dependent := fun e => negb (starter k (giver P e)) && across P e).
  assert (Hdepend : forall e, across P e = true -> starter k (giver P e) = false -> dependent e = true).
  { unfold dependent. now intros e -> ->. }
  destruct (decomposition_exists P dependent (transplants s))
    as (rings & links & Hplaced & Hrings & Horder).
  pose proof (ring_is_cycle p dependent rings Hrings) as Hcycle.
  assert (Hmade : incl links (transplants s)) by (intros x Hx; rewrite Hplaced; auto with datatypes).
  apply (parted_view_represents p s lay dependent rings links); trivial;
    [intros c e Hc; apply (Hcycle c Hc)|].
  intros gain. apply (links_ceiling_bounds p s); trivial;
    [|now apply (parts_have_distinct_patients p s lay rings links)].
  intros x Hx. apply filter_In. split; [now apply is_valid, Hmade|].
  apply negb_true_iff, not_true_iff_false. intros [Hfrom Hacross]%andb_prop.
  apply orb_prop in Hdead as [->%is_empty_true|Hdead]; [now apply member_of_true in Hfrom|].
  (* A link from a dead club would need a link into the dead, or a surplus on one of their cycles. *)
  destruct (set_is_entered p s well is_valid dependent rings links)
    with (inside := member_of dead) (D := fun _ : id => true) (x := x)
      as [(y & Hy & _ & Hto & Hout)|(u & Hu & Hspares)];
    try easy; [apply (dead_is_no_starter _ _ _ _ Hdead)| |].
  - rewrite (no_edge_enters _ _ _ _ Hdead) in Hout; [easy|now apply is_valid, Hmade|easy].
  - unfold spares in Hspares. fold P k in Hspares.
    edestruct (@count_zero_or_witness transplant) as [E|(y & Hy & Hinto)]; [rewrite E in Hspares; lia|].
    apply in_flat_map in Hy as ([t l] & Hring & (d & <- & Hd)%in_map_iff). apply same_true in Hinto.
    simpl in Hinto, Hd.
    destruct (Hcycle _ Hring) as (Hsimple & _ & Hedges). pose proof Hsimple as (_ & (a & Hround) & _).
    destruct (edge_after P l a d Hround Hd) as (e & He & E). rewrite Hinto in E. clear Hinto. subst u.
    enough (surplus k (giver P e) <= 0)
      by (revert Hspares; set (n := count _ _); assert (0 <= n) by apply count_not_negative; nia).
    apply (dead_on_cycle_has_no_surplus _ _ _ _ Hdead l); trivial.
    + pose proof (ring_within_frame s rings links Hplaced t l Hring).
      pose proof (frame_within_widest p s well is_valid t).
      unfold size_of in *. lia.
    + intros z Hz. split; [|now apply Hedges, andb_prop in Hz].
      apply (valid_edges _ _ is_valid (Transplant t z)),
        (ring_is_made s rings links Hplaced _ _ _ Hring Hz).
Qed.
