(** * Rows on frames: caps, theatres and dates, each added up over the frames of a scope *)

From Kx Require Export Optimality.Rows.Scopes Optimality.Structure.Fitting.
Local Open Scope Z_scope.

Definition in_layers (r : scope) (i : item) : bool := in_scope r (layer i).

Definition cap_row (p : problem) (room : id -> Z) (r : scope) : form :=
  row (Z.min (size_of (patients (pool_of p))) (zsum room (scope_frames r))) [each (-1) Everywhere (in_layers r)].

Definition theatres_at (p : problem) (centre t : id) : option Z :=
  match option_map theatres (frames_of (shape_of p) t) with
  | Some (Some rooms) => Some (Z.of_N (rooms centre))
  | _ => None
  end.

(** The sum of some [share] of each frame's theatres, unless a frame has no limit on them. *)
Fixpoint theatres_in (p : problem) (centre : id) (share : Z -> Z) (frames : list id) : option Z :=
  match frames with
  | [] => Some 0
  | t :: rest =>
      match theatres_at p centre t, theatres_in p centre share rest with
      | Some n, Some others => Some (share n + others)
      | _, _ => None
      end
  end.

(** Each person has a term, so that an edge meets only the rows of its own two centres. *)
Definition theatres_row (p : problem) (centre : id) (r : scope) : option form :=
  let G := centres (calendar_of p) in
  let givers := filter (fun d => same (group_of_donor G d) centre) (donors (pool_of p)) in
  let takers := filter (fun q => same (group_of_patient G q) centre) (patients (pool_of p)) in
  option_map (fun total => row total (map (fun d => each (-1) (FromDonor d) (in_layers r)) givers ++
                                      map (fun q => each (-1) (ToPatient q) (in_layers r)) takers))
             (theatres_in p centre (fun n => n) (scope_frames r)).

Definition available_row (p : problem) (r : scope) : form :=
  let C := calendar_of p in
  let frames := map (frames_of (shape_of p)) (scope_frames r) in
  let both_there e f := is_there f (donor_window C (donor e)) && is_there f (patient_window C (patient e)) in
  row 0 [each (-1) Everywhere (fun i => in_layers r i && negb (existsb (both_there (arc i)) frames))].

(** If each key counts only items with that key, then no item is counted twice. *)
Lemma counts_by_key_within {A} (key : A -> id) keys (counted : id -> A -> bool) test l :
  NoDup keys -> (forall k x, In k keys -> In x l -> counted k x = true -> key x = k /\ test x = true) ->
  zsum (fun k => count (counted k) l) keys <= count test l.
Proof.
  intros Hnew H. rewrite (zsum_ext _ _ keys (fun k _ => count_as_zsum _ l)), zsum_swap, count_as_zsum.
  apply zsum_le. intros x Hx. rewrite <- (count_as_zsum (fun k => counted k x)). destruct (test x) eqn:E.
  - apply (count_distinct_keys (fun k => k) [key x]); [now rewrite map_id|]. intros k Hk Hc. left. now apply H.
  - rewrite count_none; [easy|]. intros k Hk Hc. destruct (H k x Hk Hx Hc). congruence.
Qed.

Lemma sum_of_charges {A} P (anchor_of : A -> anchor) (test : A -> item -> bool) keys l :
  zsum (fun t => zsum (term_at P t) l) (map (fun k => each (-1) (anchor_of k) (test k)) keys) =
  - zsum (fun k => count (fun i => touches P (anchor_of k) (arc i) && test k i) l) keys.
Proof. rewrite zsum_map, <- zsum_opp. apply zsum_ext. intros k _. rewrite sum_of_each. lia. Qed.

Lemma theatres_in_bounds p s centre share (used : id -> Z) : valid p s ->
  (forall t n, theatres_used (calendar_of p) (transplants s) t centre <= n -> used t <= share n) ->
  forall frames total, theatres_in p centre share frames = Some total -> zsum used frames <= total.
Proof.
  intros is_valid Hused. induction frames as [|t rest IH]; intros total; [now intros [= <-]|].
  cbn [theatres_in zsum]. unfold theatres_at. destruct (frames_of _ t) as [f|] eqn:Hf; [cbn [option_map]|easy].
  destruct (theatres f) as [rooms|] eqn:Hrooms; [|easy]. destruct (theatres_in _ _ _ _); [intros [= <-]|easy].
  apply Z.add_le_mono; [|now apply IH]. apply Hused, (valid_theatres _ _ is_valid t f rooms centre Hf Hrooms).
Qed.

Section Frames.
  Variables (p : problem) (s : schedule) (timed : timing) (columns : list column) (r : scope).
  Hypotheses (well : well_formed p) (is_valid : valid p s) (standing : stands_for s timed (items columns)).
  Hypothesis scoped : is_scope p timed r.

  Lemma count_in_scope test :
    count (fun i => in_layers r i && test (arc i)) (items columns) <=
    zsum (fun t => count (fun x => in_frame t x && test (via x)) (transplants s)) (scope_frames r).
  Proof.
    rewrite (count_in_frames _ _ _ standing (in_scope r) _ test (proj1 scoped)) by easy.
    apply (count_frame_by_frame p s timed r _ (fun x => test (via x))); easy.
  Qed.

  Lemma cap_row_holds : holds (pool_of p) columns (cap_row p (room_of p) r).
  Proof.
    count_terms. set (n := count _ _).
    enough (n <= size_of (patients (pool_of p)) /\ n <= zsum (room_of p) (scope_frames r)) by lia. split.
    - rewrite <- (count_within_patients p s well is_valid (fun _ => true)).
      rewrite <- (count_of_edges _ _ _ standing (fun _ => true) (fun _ => true)) by easy. now apply count_le.
    - unfold n. rewrite (count_ext _ (fun i => in_layers r i && true)), (count_in_scope (fun _ => true))
        by (intros; apply andb_comm).
      apply zsum_le. intros t _. rewrite <- (frame_within_room p s well is_valid t). apply count_le.
      now intros x _ [H _]%andb_prop.
  Qed.

  Lemma people_within_theatres (person : edge -> id) (there : id -> bool) everyone : NoDup everyone ->
    zsum (fun k => count (fun i => same (person (arc i)) k && in_layers r i) (items columns)) (filter there everyone) <=
    zsum (fun t => count (fun x => in_frame t x && there (person (via x))) (transplants s)) (scope_frames r).
  Proof.
    intros Hnew. rewrite <- (count_in_scope (fun e => there (person e))).
    apply (counts_by_key_within (fun i => person (arc i))); [now apply NoDup_filter|].
    intros k i [_ Hk]%filter_In _ [->%same_true ->]%andb_prop. easy.
  Qed.

  Lemma theatres_row_holds centre f : theatres_row p centre r = Some f -> holds (pool_of p) columns f.
  Proof.
    unfold theatres_row. destruct (theatres_in _ _ _ _) as [total|] eqn:Htotal; [intros [= <-]|easy].
    apply row_holds. rewrite zsum_app, (sum_of_charges _ FromDonor), (sum_of_charges _ ToPatient). cbn [touches].
    set (G := centres (calendar_of p)). pose proof (pool_well_formed _ well) as Hpool.
    pose proof (people_within_theatres donor (fun d => same (group_of_donor G d) centre) _ (donors_distinct _ Hpool)).
    pose proof (people_within_theatres patient (fun q => same (group_of_patient G q) centre) _ (patients_distinct _ Hpool)).
    apply (theatres_in_bounds p s _ _ (fun t => theatres_used (calendar_of p) (transplants s) t centre)) in Htotal;
      trivial.
    unfold theatres_used in Htotal. rewrite zsum_plus in Htotal. fold G in Htotal. cbv beta in *. lia.
  Qed.

  Lemma available_row_holds : holds (pool_of p) columns (available_row p r).
  Proof.
    unfold available_row. set (frames := map _ _). count_terms. cbn [andb].
    pose proof (count_in_scope (fun e => negb (existsb (fun f =>
      is_there f (donor_window (calendar_of p) (donor e)) && is_there f (patient_window (calendar_of p) (patient e))) frames))) as H.
    rewrite zsum_zero in H; [cbv beta in H; lia|]. intros t Ht. apply count_none.
    intros x Hx [<-%same_true Haway%negb_true_iff%not_true_iff_false]%andb_prop. apply Haway, existsb_exists.
    exists (frames_of (shape_of p) (time x)). split; [now apply in_map|].
    now apply andb_true_intro, (people_are_there p s).
  Qed.
End Frames.
