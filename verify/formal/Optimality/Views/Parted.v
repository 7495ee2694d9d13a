(** * Views that tell cycles from links

    Linked.v and Chained.v differ only in which edges they put on cycles, and in how they bound what
    the links gain. This is what they share. *)

From Kx Require Export Optimality.Views.Rings Optimality.Structure.Funding.
Local Open Scope Z_scope.

Definition parted_view (p : problem) (lay : layout) (list_them : bool) (on_cycles : edge -> bool)
    (by_links : (column -> Z) -> Z) : view :=
  let by_rings := rings_ceiling p lay list_them (filter on_cycles (edges (pool_of p))) in
  {| timed := Some (place lay); parted := true; level := level_in (pool_of p) lay; listing := None;
     ceiling := fun _ gain => by_rings gain + by_links gain |}.

Section Parted.
  Variables (p : problem) (s : schedule) (lay : layout) (dependent : edge -> bool).
  Variables (rings : list (id * list edge)) (links : list transplant).
  Hypotheses (well : well_formed p) (is_valid : valid p s) (layout_fits : lays_out p s lay).
  Let P := pool_of p.
  Let k := take_census p.
  Let rounds := flat_map round_of rings.
  Hypothesis all_placed : Permutation (transplants s) (rounds ++ links).
  Hypothesis rings_are_cycles : Forall (dependent_cycle P dependent) rings.
  Hypothesis links_in_order : in_order P dependent links.
  Hypothesis gifts_depend : forall e, across P e = true -> starter k (giver P e) = false ->
    dependent e = true.

  Lemma parts_have_distinct_patients :
    distinct_patients P (map (item_of lay true) rounds) /\
      distinct_patients P (map (item_of lay false) links).
  Proof.
    destruct (items_have_distinct_patients _ _ _ (laid_stands s lay _ _ all_placed _ (Permutation_refl _))
                p well is_valid) as [Hnew Hin].
    unfold laid in *. rewrite map_app in *. apply distinct_parts in Hnew. apply incl_app_inv in Hin.
    now repeat split.
  Qed.

  Lemma laid_cycles_balance : cycles_balance P cyclic (laid lay rounds links).
  Proof.
    intros c. rewrite !count_on_cycles.
    apply (rounds_give_what_they_get P dependent rings c (fun _ => true) rings_are_cycles).
  Qed.

  Lemma laid_sets_are_entered D :
    down_set (frames_of (shape_of p)) (fun t => D (place lay t)) ->
    sets_are_entered P k D (laid lay rounds links).
  Proof.
    intros HD inside i Hdebt_free.
    intros [(x & <- & Hx)%in_map_iff|(x & <- & Hx)%in_map_iff]%in_app_or; [easy|]. simpl.
    intros _ Hacross Hinside Hin.
    destruct (set_is_entered p s well is_valid dependent rings links)
      with (inside := inside) (D := fun t => D (place lay t)) (x := x)
      as [(y & Hy & H)|(u & Hu & H)]; trivial; [left|right].
    - exists (item_of lay false y). simpl. unfold laid. auto using in_or_app, in_map.
    - exists u. split; [easy|].
      rewrite (count_ext _ (fun i => cyclic i && (D (layer i) && same (taker P (arc i)) u)))
        by (intros; ring).
      rewrite count_on_cycles. exact H.
  Qed.

  Theorem parted_view_represents list_them on_cycles by_links :
    (forall c e, In c rings -> In e (snd c) -> on_cycles e = true) ->
    (forall gain, zsum gain (map single (map (item_of lay false) links)) <= by_links gain) ->
    exists columns, represents p s (parted_view p lay list_them on_cycles by_links) columns.
  Proof.
    intros Hon_cycles Hlinks. set (columns := ring_columns lay list_them rings ++ map single (map (item_of lay false) links)).
    assert (E : items columns = laid lay rounds links).
    { unfold columns, items, laid. rewrite flat_map_app.
      f_equal; [apply items_of_rings|apply items_of_singles]. }
    exists columns. split; rewrite ?E.
    - now apply (laid_stands s lay rounds links).
    - apply (laid_cycles_are_whole p s lay rounds links); trivial. intros c D.
      now apply rounds_give_what_they_get with dependent.
    - intros _. split; [apply laid_cycles_balance|]. intros D HD _. now apply laid_sets_are_entered.
    - intros n a scale layer_scale f _. now apply (laid_levels p s lay rounds links).
    - intros gain. unfold columns. rewrite zsum_app. apply Z.add_le_mono; [|easy].
      apply (rings_ceiling_bounds p s lay dependent rings links); trivial.
      apply parts_have_distinct_patients.
  Qed.
End Parted.
