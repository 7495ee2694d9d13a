(** * How many transplants fit in a frame

    No more than its cap, than there are patients, or than half its theatres, since each takes two. *)

From Kx Require Export Optimality.Structure.Order Optimality.Structure.Allowance Optimality.Pricing.Cycles.
Local Open Scope Z_scope.

Definition centres_in (P : pool) (G : grouping) : list id :=
  nodup Pos.eq_dec (map (group_of_donor G) (donors P) ++ map (group_of_patient G) (patients P)).

Definition room_of (p : problem) : id -> Z :=
  let all_centres := centres_in (pool_of p) (centres (calendar_of p)) in
  fun t => match frames_of (shape_of p) t with
  | None => 0
  | Some f =>
      let everyone := size_of (patients (pool_of p)) in
      let by_cap := match cap f with Some K => Z.min K everyone | None => everyone end in
      match theatres f with
      | Some rooms => Z.min by_cap (zsum rooms all_centres / 2)
      | None => by_cap
      end
  end.

(** Only a row can be without end, and Merging.v cuts it short unless it is discounted. *)
Definition has_end (p : problem) : bool := is_some (last_frame (shape_of p)).

Definition final_frame (p : problem) : id :=
  match last_frame (shape_of p) with Some last => last | None => 1%positive end.

Definition all_frames (p : problem) : list id := up_to (final_frame p).

Lemma offered_frame p t : has_end p = true -> frames_of (shape_of p) t <> None -> In t (all_frames p).
Proof.
  unfold has_end, all_frames, final_frame. destruct (last_frame _) eqn:Hlast; [intros _ Ht|easy].
  now apply in_up_to, (none_after_last _ _ _ Hlast).
Qed.

Definition widest_room (p : problem) : Z :=
  match last_frame (shape_of p) with
  | Some last => highest (room_of p) (up_to last)
  | None => room_of p 1%positive
  end.

Section Room.
  Variables (p : problem) (s : schedule).
  Hypotheses (well : well_formed p) (is_valid : valid p s).
  Let P := pool_of p.
  Let S := transplants s.

  Lemma people_in_pool x : In x S -> In (donor (via x)) (donors P) /\ In (patient (via x)) (patients P).
  Proof. intros Hx. now apply well, is_valid. Qed.

  Lemma count_within_patients test : count test S <= size_of (patients P).
  Proof.
    apply (count_distinct_keys (fun x => patient (via x))); [apply is_valid|]. intros x Hx _.
    now apply people_in_pool.
  Qed.

  Lemma two_theatres_each t f rooms :
    frames_of (shape_of p) t = Some f -> theatres f = Some rooms ->
    2 * count (in_frame t) S <= zsum rooms (centres_in P (centres (calendar_of p))).
  Proof.
    intros Hf Hrooms. set (G := centres (calendar_of p)).
    rewrite <- (zsum_le _ _ _ (fun c _ => valid_theatres _ _ is_valid t f rooms c Hf Hrooms)).
    unfold theatres_used. rewrite zsum_plus, <- Z.add_diag. apply Z.add_le_mono.
    - apply (count_by_key_le (fun x => group_of_donor G (donor (via x)))).
      intros x [Hd _]%people_in_pool. apply nodup_In. auto using in_or_app, in_map.
    - apply (count_by_key_le (fun x => group_of_patient G (patient (via x)))).
      intros x [_ Hp]%people_in_pool. apply nodup_In. auto using in_or_app, in_map.
  Qed.

  Theorem frame_within_room t : count (in_frame t) S <= room_of p t.
  Proof.
    unfold room_of. destruct (frames_of (shape_of p) t) as [f|] eqn:Hf.
    - pose proof (count_within_patients (in_frame t)) as Hall.
      pose proof (fun K => valid_caps _ _ is_valid t f K Hf) as Hcap.
      pose proof (fun rooms => two_theatres_each t f rooms Hf) as Htheatres.
      destruct (theatres f); [apply Z.min_glb; [|apply Z.div_le_lower_bound; [easy|auto]]|];
        (destruct (cap f); [apply Z.min_glb|]; auto).
    - rewrite count_none; [easy|]. intros x Hx <-%same_true. now apply (valid_frames _ _ is_valid x).
  Qed.

  Lemma time_up_to_last last x : last_frame (shape_of p) = Some last -> In x S -> In (time x) (up_to last).
  Proof. intros Hlast Hx. apply in_up_to, (none_after_last _ _ _ Hlast). now apply is_valid. Qed.

  Theorem frame_within_widest t : count (in_frame t) S <= widest_room p.
  Proof.
    unfold widest_room. destruct (last_frame _) as [last|] eqn:Hlast.
    - destruct (count_zero_or_witness (in_frame t) S) as [->|(x & Hx & <-%same_true)];
        [apply highest_not_negative|].
      rewrite frame_within_room. auto using highest_covers, time_up_to_last.
    - rewrite frame_within_room. unfold room_of. destruct (shape_of p) as [K [|] ratio| |]; easy.
  Qed.
End Room.
