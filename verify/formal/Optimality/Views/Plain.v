(** * The view in which every transplant is a link, and any edge may be one *)

From Kx Require Export Optimality.Views.Layout.
Local Open Scope Z_scope.

(** Each patient takes one link at most, in the layer and from the donor where it gains most. *)
Definition links_ceiling (P : pool) (lay : layout) (usable : list edge) : (column -> Z) -> Z :=
  let columns := map (fun e => single (Item 1 false e)) usable in
  fun gain => listed_ceiling P columns (anywhere lay gain).

Lemma links_ceiling_bounds p s lay usable links gain :
  lays_out p s lay -> incl links (transplants s) -> (forall x, In x links -> In (via x) usable) ->
  distinct_patients (pool_of p) (map (item_of lay false) links) ->
  zsum gain (map single (map (item_of lay false) links)) <= links_ceiling (pool_of p) lay usable gain.
Proof.
  intros Hlay Hmade Husable Honce. rewrite (anywhere_covers p s lay Hlay gain links Hmade).
  apply listed_ceiling_bounds.
  - intros c (i & <- & (x & <- & He%Husable)%in_map_iff)%in_map_iff. apply in_map_iff. now exists (via x).
  - now intros c (i & <- & _)%in_map_iff.
  - rewrite items_of_singles. unfold distinct_patients in *. now rewrite map_map in *.
Qed.

Definition plain_view (p : problem) (lay : layout) : view :=
  let most := links_ceiling (pool_of p) lay (edges (pool_of p)) in
  {| timed := Some (place lay); parted := false; level := level_in (pool_of p) lay; listing := None;
     ceiling := fun _ => most |}.

Theorem plain_view_sound p lay : well_formed p -> is_layout p lay -> is_sound p (plain_view p lay).
Proof.
  intros well Hlay s is_valid _. specialize (Hlay s is_valid).
  pose proof (laid_stands s lay [] (transplants s) (Permutation_refl _) _ (Permutation_refl _)) as Hstands.
  exists (map single (laid lay [] (transplants s))). split; [now rewrite items_of_singles| |easy| |].
  - rewrite items_of_singles. now apply (laid_cycles_are_whole p s lay [] (transplants s)).
  - intros n a scale layer_scale f _. eapply laid_levels; [exact Hlay| |apply items_of_singles]; easy.
  - intros gain. apply (links_ceiling_bounds p s); try easy; [apply is_valid|].
    now apply (items_have_distinct_patients _ _ _ Hstands).
Qed.
