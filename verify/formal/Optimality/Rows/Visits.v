(** * Rows that hold because each cycle lies within one frame

    On the cycles of any frames, a club gives as often as it receives. So a cycle that visits a club
    whose people are all at one centre takes two of one frame's theatres there, and an odd one is of no use. *)

From Kx Require Export Optimality.Rows.Frames Optimality.Rows.Reach.
Local Open Scope Z_scope.

Definition on_cycles_in (r : scope) (i : item) : bool := cyclic i && in_layers r i.

Definition is_all_at (G : grouping) (k : census) (centre c : id) : bool :=
  forallb (fun q => same (group_of_patient G q) centre) (patients_in k c) &&
  forallb (fun d => same (group_of_donor G d) centre) (donors_in k c).

Definition visits_row (p : problem) (k : census) (centre : id) (r : scope) : option form :=
  let P := pool_of p in
  let hosts := filter (is_all_at (centres (calendar_of p)) k centre) (clubs P) in
  let visit c i := on_cycles_in r i && negb (same (giver P (arc i)) c) in
  option_map (fun total => row total (map (fun c => each (-1) (ToClub c) (visit c)) hosts))
             (theatres_in p centre (fun n => n / 2) (scope_frames r)).

Section Visits.
  Variables (p : problem) (s : schedule) (place : id -> id) (columns : list column) (r : scope).
  Hypotheses (well : well_formed p) (is_valid : valid p s) (scoped : is_scope p (Some place) r).
  Hypothesis whole : cycles_are_whole (pool_of p) s place (items columns).

  Lemma cycles_balance_in_scope : cycles_balance (pool_of p) (on_cycles_in r) (items columns).
  Proof.
    destruct whole as (rounds & links & _ & Heven & Hcount). intros c. unfold on_cycles_in.
    rewrite !(count_ext (fun i => cyclic i && _ && _) _ _ (fun i _ => eq_sym (andb_assoc _ _ _))), !Hcount.
    apply (Heven c (fun t => in_scope r (place t))).
  Qed.

  Lemma visits_row_holds centre f : visits_row p (take_census p) centre r = Some f -> holds (pool_of p) columns f.
  Proof.
    unfold visits_row. destruct (theatres_in _ _ _ _) as [total|] eqn:Htotal; [intros [= <-]|easy].
    destruct whole as (rounds & links & Hplaced & Heven & Hcount). set (P := pool_of p) in *.
    assert (Hmade : incl rounds (transplants s)) by (intros x Hx; rewrite Hplaced; auto with datatypes).
    assert (Hpart : forall test, count test rounds <= count test (transplants s)).
    { intros test. rewrite (count_reordered _ _ _ Hplaced), count_app.
      pose proof (count_not_negative test links). lia. }
    set (hosts := filter _ (clubs P)). apply row_holds. rewrite (sum_of_charges _ ToClub). cbn [touches].
    apply Z.le_0_sub. set (visits t := zsum (fun c => received P rounds c (fun u => same u t)) hosts).
    transitivity (zsum visits (scope_frames r)).
    - unfold visits. rewrite zsum_swap. apply zsum_le. intros c _.
      rewrite (count_ext _ (fun i => cyclic i && (in_layers r i && receipt_of P c (arc i)))), Hcount
        by (intros; unfold on_cycles_in, receipt_of; ring).
      apply (count_frame_by_frame p s _ r rounds (fun x => receipt_of P c (via x)) is_valid scoped Hmade).
    - revert Htotal. apply (theatres_in_bounds p s); [easy|]. intros t n Hn.
      apply Z.div_le_lower_bound; [easy|]. rewrite <- Hn, <- Z.add_diag. unfold visits, theatres_used.
      pose proof (pool_well_formed _ well) as Hpool.
      assert (Hhosts : NoDup hosts) by apply NoDup_filter, Hpool.
      apply Z.add_le_mono; rewrite <- Hpart.
      + rewrite <- (zsum_ext _ _ hosts (fun c _ => Heven c _)).
        apply (counts_by_key_within (fun x => giver P (via x))); [easy|].
        intros c x [_ [_ Hall]%andb_prop]%filter_In Hx [Ht [<-%same_true _]%andb_prop]%andb_prop.
        split; [easy|]. apply andb_true_intro. split; [easy|]. apply (forallb_sound _ _ _ Hall).
        rewrite donors_in_is. now apply donor_of_giver, is_valid, Hmade.
      + apply (counts_by_key_within (fun x => taker P (via x))); [easy|].
        intros c x [_ [Hall _]%andb_prop]%filter_In Hx [Ht [<-%same_true _]%andb_prop]%andb_prop.
        split; [easy|]. apply andb_true_intro. split; [easy|]. apply (forallb_sound _ _ _ Hall).
        rewrite patients_in_is. now apply patient_of_taker, is_valid, Hmade.
  Qed.
End Visits.
