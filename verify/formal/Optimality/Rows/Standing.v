(** * Items that stand for a schedule

    Every view keeps the schedule's edges. In a *timed* view, an item's layer also follows from its
    frame. So a row may speak of some layers only in a timed view, and of all layers in any. *)

From Kx Require Export Optimality.Core.Forms Optimality.Structure.Room Optimality.Basics.Rounding.
Local Open Scope Z_scope.

Definition placed (i : item) : transplant := Transplant (layer i) (arc i).

(** The layer of each frame, if the view is timed. *)
Definition timing := option (id -> id).

Definition layer_of (timed : timing) (t : id) : id := match timed with Some place => place t | None => t end.

Definition frames_within (timed : timing) (D : id -> bool) (t : id) : bool := D (layer_of timed t).

Record stands_for (s : schedule) (timed : timing) (l : list item) : Prop := {
  same_edges : Permutation (map arc l) (map via (transplants s));
  same_times : forall place, timed = Some place ->
    Permutation (map placed l) (map (fun x => Transplant (place (time x)) (via x)) (transplants s)) }.

Definition visible (timed : timing) (D : id -> bool) : Prop :=
  (exists place, timed = Some place) \/ forall t, D t = true.

(** The items on cycles stand for transplants among which, in any frames, each club gives what it gets. *)
Definition cycles_are_whole (P : pool) (s : schedule) (place : id -> id) (l : list item) : Prop :=
  exists rounds links,
    Permutation (transplants s) (rounds ++ links) /\
    (forall c D, given P rounds c D = received P rounds c D) /\
    forall test, count (fun i => cyclic i && test i) l =
                 count (fun x => test (Item (place (time x)) true (via x))) rounds.

Section Standing.
  Variables (s : schedule) (timed : timing) (l : list item).
  Hypothesis standing : stands_for s timed l.

  Lemma count_of_edges test test' :
    (forall i, test i = test' (arc i)) -> count test l = count (fun x => test' (via x)) (transplants s).
  Proof.
    intros H. rewrite (count_ext _ _ _ (fun i _ => H i)), <- (count_map test' arc),
      <- (count_map test' via).
    apply count_reordered, standing.
  Qed.

  Lemma count_in_frames D test test' :
    visible timed D -> (forall i, test i = D (layer i) && test' (arc i)) ->
    count test l = count (fun x => frames_within timed D (time x) && test' (via x)) (transplants s).
  Proof.
    unfold frames_within. intros [[place Htimed]|Hall] H.
    - pose proof (same_times _ _ _ standing _ Htimed) as E.
      apply (count_reordered (fun x => D (time x) && test' (via x))) in E. rewrite !count_map in E.
      rewrite Htimed, (count_ext _ _ _ (fun i _ => H i)). exact E.
    - rewrite (count_of_edges _ test') by (intros; now rewrite H, Hall). apply count_ext. intros.
      now rewrite Hall.
  Qed.

  Lemma item_is_made i : In i l -> In (arc i) (map via (transplants s)).
  Proof. intros H. rewrite <- (same_edges _ _ _ standing). now apply in_map. Qed.

  Lemma items_have_distinct_patients p : well_formed p -> valid p s -> distinct_patients (pool_of p) l.
  Proof.
    intros well is_valid. split.
    - unfold patient_of. rewrite <- (map_map arc patient), (same_edges _ _ _ standing), map_map.
      apply is_valid.
    - intros q (i & <- & (x & E & Hx)%item_is_made%in_map_iff)%in_map_iff. unfold patient_of. rewrite <- E.
      now apply (people_in_pool p s).
  Qed.
End Standing.

(** ** A row from a bound on a sum over the edges *)

Definition edge_row (P : pool) (strictly : bool) (scale bound : Q) (w : edge -> Q) : option form :=
  if is_positive scale then
    let rounded := cached_by_edge P (fun e => Qceiling (scale * w e)) in
    Some (row (- threshold strictly (scale * bound)) [(Everywhere, fun i => rounded (arc i))])
  else None.

Lemma edge_row_holds P s timed columns strictly scale bound w f :
  stands_for s timed (items columns) -> reaches strictly bound (sum w (map via (transplants s))) ->
  edge_row P strictly scale bound w = Some f -> holds P columns f.
Proof.
  intros standing Hreach. unfold edge_row. destruct (is_positive scale) eqn:Hscale; [|easy]. intros [= <-].
  apply row_holds. cbn [zsum]. unfold term_at. cbn [fst snd touches].
  rewrite <- zsum_map, (zsum_permutation _ _ _ (same_edges _ _ _ standing)).
  eapply rounded_sum_reaches with (scale := scale) (g := cached_by_edge P (fun e => Qceiling (scale * w e))) in Hreach.
  - lia.
  - now apply is_positive_sound.
  - intros e _. rewrite cached_by_edge_is. apply Qle_ceiling.
Qed.

Definition always {A} (_ : A) : bool := true.

(** Begin the proof that a row made of [each] terms holds. *)
Ltac count_terms := apply row_holds; cbn [zsum]; rewrite ?sum_of_each; cbn [touches].
