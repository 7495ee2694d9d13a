(** * The view "exchanges": every cycle and chain of a batch is a column

    They are listed and valued once, for all the criteria. A chain is listed with its best
    ending only, which Structure/Endings.v shows to be enough.

    A cycle stands in one layer, but each link of a chain may stand in any. With several layers that
    would make too many columns. So an exchange is then taken apart, into a column for each item and
    one that carries its values, and the ceiling puts each link where it gains most. *)

From Kx Require Import Lemmas.Discounts.
From Kx Require Export Optimality.Views.Layout Optimality.Pricing.Listing.
From Kx Require Import Optimality.Rows.ExchangeLevels Optimality.Structure.OneFrame.
Local Open Scope Z_scope.

Definition all_exchanges (p : problem) (k : census) (L K : nat) : list exchange :=
  let P := pool_of p in
  let altruists := filter (fun c => is_empty (patients_in k c) && Qle_bool 1 (gamma P c)) (clubs P) in
  let ended := best_ending p k in
  filter (allowed p) (map Cycle (list_cycles P (edges P) always L)) ++
  flat_map (fun l => match ended l with Some x => [x] | None => [] end) (list_paths P (edges P) altruists K).

Theorem exchanges_are_listed p s L K x :
  well_formed p -> valid p s -> settled p s -> batch_of p = Some (L, K) -> In x (exchanges s) ->
  In x (all_exchanges p (take_census p) L K).
Proof.
  intros well is_valid Hsettled Hshape Hx. pose proof (valid_in_batch _ _ is_valid _ _ Hshape) as Hbatch.
  pose proof (exchanges_are_exchanges p s L K is_valid Hshape x Hx) as Hform.
  assert (Hedges : incl (steps x) (edges (pool_of p))).
  { intros e He. eapply made_in_pool, step_is_made; eauto. }
  assert (Hknown : forall e, In e (steps x) -> In (giver (pool_of p) e) (clubs (pool_of p))).
  { intros e He. apply giver_in_clubs; [apply well|auto]. }
  apply in_or_app. destruct x as [[|first rest]|[|first rest] ending]; try easy; cbn [steps] in *;
    [left|right].
  - apply filter_In. split; [|now apply (valid_exchanges_are_allowed p s L K)].
    apply in_map, cycles_listed; auto with datatypes;
      [eapply cycle_is_simple; eauto|apply Hform|now apply Hbatch].
  - destruct Hform as (Haltruist & c & Hleads & _). apply in_flat_map. exists (first :: rest). split.
    + apply (paths_listed _ _ _ _ _ _ _ Hleads); trivial.
      * apply filter_In. split; [auto with datatypes|]. rewrite patients_in_is.
        unfold is_altruist in Haltruist.
        now destruct (donors_of _ _), (patients_of _ _).
      * apply (batch_chain_cap _ _ _ _ Hbatch _ _ Hx).
      * apply (distinct_within_exchange p s L K is_valid Hshape patient _ (patients_of_made_distinct p s is_valid) Hx).
    + rewrite (Hsettled L K _ _ Hshape Hx). now left.
Qed.

(** ** The view *)

Definition is_cycle (x : exchange) : bool := match x with Cycle _ => true | Chain _ _ => false end.

Definition column_in (g : id) (x : exchange) (values : list Z) : column :=
  Column (map (Item g (is_cycle x)) (steps x)) values.

(** A cycle is listed in each layer that it fits, and a chain in layer 1 if each link fits any. *)
Definition layers_for (lay : layout) (x : exchange) : list id :=
  match x with
  | Cycle l => filter (fits lay l) (layers lay)
  | Chain l _ => if forallb (fun e => fits_somewhere lay [e]) l then [1%positive] else []
  end.

Definition exchange_columns (lay : layout) (valued : list (exchange * list Z)) : list column :=
  flat_map (fun v => map (fun g => column_in g (fst v) (snd v)) (layers_for lay (fst v))) valued.

(** The most that a listed column gains when it is taken apart. *)
Definition by_parts (P : pool) (lay : layout) (gain : column -> Z) : column -> Z :=
  let on_cycle := cached (layers lay) (fun g => cached_by_edge P (fun e => gain (single (Item g true e)))) in
  let on_chain := cached_by_edge P (as_link lay gain) in
  fun c => gain (Column [] (counts c)) +
           zsum (fun i => if cyclic i then on_cycle (layer i) (arc i) else on_chain (arc i)) (parts c).

Definition listing_view (p : problem) (scales : list Q) (valued : list (exchange * list Z)) (lay : layout) : view :=
  let P := pool_of p in
  let all := exchange_columns lay valued in
  let whole := same (last_layer lay) 1 in
  {| timed := Some (place lay); parted := false; level := fun n a _ _ => exchange_level p scales n a;
     listing := if whole then Some all else None;
     ceiling := if whole then listed_ceiling P else fun _ gain => listed_ceiling P all (by_parts P lay gain) |}.

Definition valued_exchanges (p : problem) (k : census) (scales : list Q) (L K : nat) : list (exchange * list Z) :=
  let values := counts_of p scales in map (fun x => (x, values x)) (all_exchanges p k L K).

Definition exchanges_view (p : problem) (k : census) (scales : list Q) : option (layout -> view) :=
  match batch_of p, discount_free (shape_of p) with
  | Some (L, K), true => Some (listing_view p scales (valued_exchanges p k scales L K))
  | _, _ => None
  end.

(** ** The columns of a valid batch *)

Lemma map_of_flat_map {A B C} (g : B -> C) (f : A -> list B) l :
  map g (flat_map f l) = flat_map (fun x => map g (f x)) l.
Proof. induction l; simpl; rewrite ?map_app; congruence. Qed.

Lemma cycles_and_chains {B} (f : bool -> exchange -> list B) X :
  Permutation (flat_map (fun x => f (is_cycle x) x) X)
              (flat_map (f true) (filter is_cycle X) ++ flat_map (f false) (filter (fun x => negb (is_cycle x)) X)).
Proof.
  induction X as [|[l|l last] X IH]; simpl; [easy| |]; rewrite IH; [now rewrite app_assoc|].
  apply Permutation_app_swap_app.
Qed.

Section Columns.
  Variables (p : problem) (s : schedule) (L K : nat) (scales : list Q) (lay : layout).
  Hypotheses (well : well_formed p) (is_valid : valid p s) (is_settled : settled p s).
  Hypotheses (batch : batch_of p = Some (L, K)) (undiscounted : no_discount (frames_of (shape_of p))).
  Hypothesis layout_fits : lays_out p s lay.
  Let P := pool_of p.
  Let X := exchanges s.
  Let valued := valued_exchanges p (take_census p) scales L K.
  Let timed_steps x := map (in_time s) (steps x).
  Let items_of x := map (item_of lay (is_cycle x)) (timed_steps x).
  Let home x := match x with Cycle (e :: _) => place lay (time_of s e) | _ => 1%positive end.
  Let whole := map (fun x => column_in (home x) x (counts_of p scales x)) X.
  Let apart := flat_map (fun x => Column [] (counts_of p scales x) :: map single (items_of x)) X.

  Lemma step_in_time x e : In x X -> In e (steps x) -> In (in_time s e) (transplants s).
  Proof. intros Hx He. apply (made_in_time p s is_valid), (step_is_made p s L K is_valid batch x e Hx He). Qed.

  Lemma cycle_has_one_time first rest e :
    In (Cycle (first :: rest)) X -> In e (first :: rest) -> time_of s e = time_of s first.
  Proof.
    intros Hx He. apply (cycle_is_in_one_frame p s L K well is_valid batch (first :: rest)); auto with datatypes.
    - now apply (cycle_is_simple p s L K).
    - intros d. apply (step_is_made p s L K is_valid batch _ d Hx).
  Qed.

  Lemma cycle_is_at_home l e : In (Cycle l) X -> In e l -> place lay (time_of s e) = home (Cycle l).
  Proof. destruct l as [|first rest]; [easy|]. intros Hx He. now rewrite (cycle_has_one_time _ _ _ Hx He). Qed.

  Lemma exchange_has_steps x : In x X -> steps x <> [].
  Proof. intros H%(exchanges_are_exchanges p s L K is_valid batch). now destruct x as [[|]|[|]]. Qed.

  Lemma whole_is_listed : incl whole (exchange_columns lay valued).
  Proof.
    intros c (x & <- & Hx)%in_map_iff. apply in_flat_map. exists (x, counts_of p scales x). split.
    { now apply (in_map (fun x => (x, counts_of p scales x))), (exchanges_are_listed p s). }
    apply (in_map (fun g => column_in g x _)). pose proof (fun e => step_in_time x e Hx) as Hmade.
    destruct x as [[|first rest]|l last]; [now apply exchange_has_steps in Hx| |]; cbn [fst layers_for].
    - pose proof (Hmade first (in_eq _ _)) as Hfirst. apply filter_In.
      split; [apply (placed_in_layers _ _ _ layout_fits _ Hfirst)|apply (part_fits _ _ _ layout_fits _ _ Hfirst)].
      + apply (NoDup_map_inv (giver P)), (cycle_is_simple p s L K is_valid batch _ Hx).
      + intros e He. cbn [in_time time]. rewrite <- (cycle_has_one_time _ _ _ Hx He). now apply Hmade.
    - rewrite (proj2 (forallb_forall _ _)); [now left|]. intros e He%Hmade.
      apply (edge_fits_somewhere p s lay layout_fits _ He).
  Qed.

  Lemma whole_has_parts c : In c whole -> parts c <> [].
  Proof. intros (x & <- & Hx%exchange_has_steps)%in_map_iff E%map_eq_nil. easy. Qed.

  Lemma whole_has_distinct_patients : distinct_patients P (items whole).
  Proof.
    apply (items_have_distinct_patients s None); trivial. split; [|easy].
    rewrite (made_are_steps p s L K is_valid batch). unfold whole. fold X. induction X as [|x rest IH]; [easy|].
    cbn [map items flat_map]. rewrite map_app. apply Permutation_app; [|easy].
    cbn [column_in parts]. now rewrite map_map, map_id.
  Qed.

  Lemma items_are_timed l : l = flat_map items_of X ->
    stands_for s (Some (place lay)) l /\
    forall where_is, Some (place lay) = Some where_is -> cycles_are_whole P s where_is l.
  Proof.
    intros ->. set (rounds := flat_map timed_steps (filter is_cycle X)).
    set (links := flat_map timed_steps (filter (fun x => negb (is_cycle x)) X)).
    assert (Hplaced : Permutation (transplants s) (rounds ++ links)).
    { rewrite <- (all_in_time p s is_valid), (made_are_steps p s L K is_valid batch), map_of_flat_map.
      apply (cycles_and_chains (fun _ => timed_steps)). }
    assert (Hlaid : Permutation (flat_map items_of X) (laid lay rounds links)).
    { unfold laid, rounds, links. rewrite !map_of_flat_map.
      apply (cycles_and_chains (fun role x => map (item_of lay role) (timed_steps x))). }
    split; [now apply (laid_stands s lay rounds links)|]. apply (laid_cycles_are_whole p s lay rounds links); trivial.
    intros c D. unfold given, received, rounds. rewrite !count_as_zsum, !zsum_flat_map. apply zsum_ext.
    intros [[|first rest]|] [Hx Hcycle]%filter_In; try easy. rewrite <- !count_as_zsum. unfold timed_steps.
    rewrite !count_map. cbn [steps in_time time via].
    assert (E : forall test, count (fun e => D (time_of s e) && test e) (first :: rest) =
                             count (fun e => D (time_of s first) && test e) (first :: rest)).
    { intros test. apply count_ext. intros e He. now rewrite (cycle_has_one_time _ _ _ Hx He). }
    rewrite !E. destruct (D (time_of s first)); [|easy].
    destruct (cycle_is_simple p s L K is_valid batch _ Hx) as (_ & (a & Hround) & _).
    apply (round_trip_gives_what_it_gets _ _ a c Hround).
  Qed.

  Lemma items_of_whole : last_layer lay = 1%positive -> items whole = flat_map items_of X.
  Proof.
    intros Hone. unfold items, whole. rewrite !flat_map_concat_map, map_map. f_equal. apply map_ext_in.
    intros x Hx. unfold items_of, timed_steps. rewrite map_map. apply map_ext_in. intros e He.
    unfold item_of. cbn [in_time time via]. f_equal. destruct x as [l|l last]; [now rewrite (cycle_is_at_home l e)|].
    apply (step_in_time _ _ Hx), (placed_in_layers _ _ _ layout_fits), in_up_to in He.
    cbn [home in_time time] in *. lia.
  Qed.

  Lemma items_of_apart : items apart = flat_map items_of X.
  Proof.
    unfold apart, items. induction X as [|x rest IH]; [easy|]. cbn [flat_map app parts].
    rewrite flat_map_app, IH. f_equal. apply items_of_singles.
  Qed.

  Lemma apart_carries_counts : carry_counts p s scales apart.
  Proof.
    intros f Hnone. unfold apart. rewrite zsum_flat_map. apply zsum_ext. intros x _. cbn [zsum counts].
    rewrite zsum_map, zsum_zero by easy. apply Z.add_0_r.
  Qed.

  Lemma by_parts_covers gain : zsum gain apart <= zsum (by_parts P lay gain) whole.
  Proof.
    unfold apart, whole. rewrite zsum_flat_map, zsum_map. apply zsum_le. intros x Hx.
    unfold by_parts, items_of, timed_steps. cbn [zsum column_in counts parts]. apply Z.add_le_mono_l.
    rewrite !zsum_map. apply zsum_le. intros e He. cbn [cyclic layer arc].
    destruct x as [l|l last]; cbn [is_cycle].
    - now rewrite cached_is, cached_by_edge_is, <- (cycle_is_at_home l e).
    - rewrite cached_by_edge_is. apply (as_link_covers p s lay layout_fits gain _ (step_in_time _ _ Hx He)).
  Qed.

  Theorem listing_view_represents : exists columns, represents p s (listing_view p scales valued lay) columns.
  Proof.
    unfold listing_view. destruct (same_spec (last_layer lay) 1) as [Hone|_].
    - exists whole. destruct (items_are_timed _ (items_of_whole Hone)). split; [easy|easy|easy| |].
      + intros n a scale layer_scale f. apply (exchange_level_holds p s L K); trivial.
        intros g _. unfold whole. now rewrite zsum_map.
      + split; [apply whole_is_listed|]. split; [apply whole_has_parts|easy].
    - exists apart. destruct (items_are_timed _ items_of_apart). split; [easy|easy|easy| |].
      + intros n a scale layer_scale f. apply (exchange_level_holds p s L K); auto using apart_carries_counts.
      + intros gain. rewrite by_parts_covers.
        apply listed_ceiling_bounds; [apply whole_is_listed|apply whole_has_parts|apply whole_has_distinct_patients].
  Qed.
End Columns.

(** What the levels share: a view for any layout. *)
Definition are_sound (p : problem) (views : option (layout -> view)) : Prop :=
  forall view_in lay, views = Some view_in -> is_layout p lay -> is_sound p (view_in lay).

Theorem exchanges_view_sound p scales : well_formed p -> are_sound p (exchanges_view p (take_census p) scales).
Proof.
  intros well view_in lay. unfold exchanges_view. destruct (batch_of p) as [[L K]|] eqn:Hshape; try easy.
  destruct (discount_free _) eqn:Hfree; [apply discount_free_sound in Hfree|easy].
  intros [= <-] Hlay s is_valid Hsettled. apply listing_view_represents; auto.
Qed.
