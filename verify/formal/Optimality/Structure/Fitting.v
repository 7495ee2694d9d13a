(** * The frames that some edges fit

    Edges *fit* a frame if, by themselves, they keep its cap, its date and its theatres. Any part of
    what a valid schedule puts in a frame fits it. *)

From Kx Require Export Optimality.Structure.Room.
Local Open Scope Z_scope.

Definition is_there (f : option frame) (w : window) : bool :=
  if_any f (fun f => if_any (date f) (fun day =>
    if_any (first_day w) (fun first => first <=? day) && if_any (last_day w) (fun last => day <=? last))).

Definition has_theatres (f : option frame) (centre : id) (n : Z) : bool :=
  if_any f (fun f => if_any (theatres f) (fun rooms => n <=? rooms centre)).

(** The centre of each theatre that the edges take. *)
Definition centres_taken (G : grouping) (l : list edge) : list id :=
  flat_map (fun e => [group_of_donor G (donor e); group_of_patient G (patient e)]) l.

(** Most frames fail because they are closed to one of the people, so that is looked up first. *)
Definition fits_frame (p : problem) : list edge -> id -> bool :=
  let C := calendar_of p in
  let G := centres C in
  let frames := all_frames p in
  let frame := cached frames (frames_of (shape_of p)) in
  let room := cached frames (room_of p) in
  let closed centre w :=
    member_of (filter (fun t => negb (has_theatres (frame t) centre 1 && is_there (frame t) w)) frames) in
  let to_donor := cached (donors (pool_of p)) (fun d => closed (group_of_donor G d) (donor_window C d)) in
  let to_patient :=
    cached (patients (pool_of p)) (fun q => closed (group_of_patient G q) (patient_window C q)) in
  fun l =>
    let people := flat_map (fun e => [to_donor (donor e); to_patient (patient e)]) l in
    let taken := centres_taken G l in
    fun t =>
      forallb (fun is_closed => negb (is_closed t)) people && (size_of l <=? room t) &&
      forallb (fun centre => has_theatres (frame t) centre (count (fun c => same c centre) taken)) taken.

Lemma count_of_centres G l centre :
  count (fun c => same c centre) (centres_taken G l) =
  count (fun e => same (group_of_donor G (donor e)) centre) l +
  count (fun e => same (group_of_patient G (patient e)) centre) l.
Proof.
  unfold centres_taken. induction l as [|e l IH]; [easy|]. cbn [flat_map app]. rewrite !count_cons. lia.
Qed.

Section Fitting.
  Variables (p : problem) (s : schedule).
  Hypotheses (well : well_formed p) (is_valid : valid p s).

  Lemma people_are_there x : In x (transplants s) ->
    is_there (frames_of (shape_of p) (time x)) (donor_window (calendar_of p) (donor (via x))) = true /\
    is_there (frames_of (shape_of p) (time x)) (patient_window (calendar_of p) (patient (via x))) = true.
  Proof.
    intros Hx. unfold is_there. destruct (frames_of _ _) as [f|] eqn:Hf; [cbn [if_any]|easy].
    destruct (date f) as [day|] eqn:Hday; [cbn [if_any]|easy].
    destruct (valid_dates _ _ is_valid x f day Hx Hf Hday) as [Hd Hq].
    split; [revert Hd|revert Hq]; clear; intros [Hfirst Hlast]; apply andb_true_intro.
    all: split; [destruct (first_day _)|destruct (last_day _)]; trivial; apply Z.leb_le; auto.
  Qed.

  Variables (t : id) (l : list edge).
  Hypotheses (all_differ : NoDup l) (all_made : forall e, In e l -> In (Transplant t e) (transplants s)).

  Lemma part_counts_within test : count test l <= count (fun x => in_frame t x && test (via x)) (transplants s).
  Proof.
    transitivity (count (fun x => in_frame t x && test (via x)) (map (Transplant t) l)).
    - rewrite count_map. apply count_le. intros e _ H. unfold in_frame. cbn [time via]. now rewrite same_refl.
    - rewrite !count_as_zsum. apply zsum_within.
      + apply distinct_map; [easy|congruence].
      + intros x (e & <- & He)%in_map_iff. auto.
      + intros x. now destruct (_ && _).
  Qed.

  Lemma part_has_theatres centre n :
    n <= count (fun c => same c centre) (centres_taken (centres (calendar_of p)) l) ->
    has_theatres (frames_of (shape_of p) t) centre n = true.
  Proof.
    rewrite count_of_centres. intros Hn. unfold has_theatres.
    destruct (frames_of _ _) as [f|] eqn:Hf; [cbn [if_any]|easy].
    destruct (theatres f) as [rooms|] eqn:Hrooms; [apply Z.leb_le|easy].
    rewrite Hn, <- (valid_theatres _ _ is_valid t f rooms centre Hf Hrooms).
    apply Z.add_le_mono; apply part_counts_within.
  Qed.

  Theorem part_fits_frame : fits_frame p l t = true.
  Proof.
    unfold fits_frame. rewrite !andb_true_iff, !forallb_forall. repeat split.
    - intros is_closed (e & He & H)%in_flat_map. destruct (people_are_there _ (all_made e He)) as [Hd Hq].
      cbn [time via] in Hd, Hq. apply negb_true_iff, not_true_iff_false.
      destruct H as [<-|[<-|[]]]; rewrite cached_is, member_of_true, filter_In, cached_is, ?Hd, ?Hq.
      all: rewrite part_has_theatres; [easy|]; eapply count_some; [|apply same_refl].
      all: apply in_flat_map; exists e; simpl; auto.
    - apply Z.leb_le. rewrite cached_is, <- (frame_within_room p s well is_valid t).
      unfold size_of. rewrite <- (count_all (fun _ => true)), part_counts_within by easy.
      apply count_le. now intros x _ [H _]%andb_prop.
    - intros centre _. rewrite cached_is. now apply part_has_theatres.
  Qed.
End Fitting.
