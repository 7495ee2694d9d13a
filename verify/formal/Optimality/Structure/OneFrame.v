(** * A cycle of a batch falls in one frame

    A club with a patient owes less than one kidney, so it gives no sooner than it receives. Round a
    cycle the frames' numbers therefore never fall, and so they are all the same. *)

From Coq Require Import Lqa.
From Kx Require Export Optimality.Structure.Order Optimality.Structure.InBatch.
Local Open Scope Z_scope.

Definition time_of (s : schedule) (e : edge) : id :=
  match find (fun x => same (patient (via x)) (patient e)) (transplants s) with
  | Some x => time x
  | None => 1%positive
  end.

Definition in_time (s : schedule) (e : edge) : transplant := Transplant (time_of s e) e.

Section OneFrame.
  Variables (p : problem) (s : schedule) (L K : nat).
  Hypotheses (well : well_formed p) (is_valid : valid p s) (batch : batch_of p = Some (L, K)).
  Let P := pool_of p.
  Let made := map via (transplants s).

  Lemma in_own_time x : In x (transplants s) -> in_time s (via x) = x.
  Proof.
    intros Hx. unfold in_time, time_of. destruct (find _ _) as [y|] eqn:E.
    - apply find_some in E as [Hy E%same_true].
      rewrite (distinct_keys_tell_apart _ _ y x (valid_patients _ _ is_valid) Hy Hx E). now destruct x.
    - apply (find_none _ _ E) in Hx. now rewrite same_refl in Hx.
  Qed.

  Lemma made_in_time e : In e made -> In (in_time s e) (transplants s).
  Proof. intros (x & <- & Hx)%in_map_iff. now rewrite in_own_time. Qed.

  Lemma all_in_time : map (in_time s) made = transplants s.
  Proof. unfold made. rewrite map_map, <- map_id. apply map_ext_in, in_own_time. Qed.

  Lemma receipt_comes_first d e :
    In d made -> In e made -> taker P d = giver P e -> (time_of s d <= time_of s e)%positive.
  Proof.
    intros Hd He E. pose proof (takers_tell_apart p s L K well is_valid batch) as Hone.
    destruct (across P e) eqn:Hacross.
    2: { apply negb_false_iff, same_true in Hacross. rewrite (Hone d e Hd He); [lia|]. fold P. congruence. }
    pose proof (made_in_pool p s is_valid e He) as Hedge. pose proof (pool_well_formed _ well) as Hpool.
    pose proof (giver_in_clubs P Hpool e Hedge) as Hclub. set (D t := (t <=? time_of s e)%positive).
    destruct (count_zero_or_witness (fun x => D (time x) && receipt_of P (giver P e) (via x)) (transplants s))
      as [Hnone|(y & Hy & [Hearly%Pos.leb_le [Hto%same_true _]%andb_prop]%andb_prop)]; [exfalso|].
    - assert (Hdown : down_set (frames_of (shape_of p)) D).
      { apply down_set_by_parents. unfold D.
        intros t u Ht%Pos.leb_le Hu%(frames_in_order _ (shape_well_formed _ well)). apply Pos.leb_le. lia. }
      assert (Hgift : 1 <= given P (transplants s) (giver P e) D).
      { apply count_some with (in_time s e); [now apply made_in_time|]. unfold D. cbn [in_time time via].
        now rewrite Pos.leb_refl, gift_is_across. }
      pose proof (valid_debts _ _ is_valid _ D Hclub Hdown) as Hdebt. unfold within_debt, received in Hdebt.
      fold P in Hdebt. rewrite Hnone in Hdebt. rewrite Zle_Qle in Hgift.
      destruct (proj2 (batch_clubs _ _ _ _ (valid_in_batch _ _ is_valid _ _ batch) _ Hclub)) as [_ Howes].
      + intros H. apply (donor_of_giver P Hpool) in Hedge. fold P in H. now rewrite H in Hedge.
      + rewrite <- E. now apply (taker_has_a_patient p s).
      + fold P in Howes. change (inject_Z 0) with 0%Q in Hdebt. change (inject_Z 1) with 1%Q in Hgift. lra.
    - rewrite (Hone d (via y)); [|easy|now apply in_map|fold P; congruence].
      now rewrite <- (in_own_time y Hy) in Hearly.
  Qed.

  Lemma path_goes_forward l : forall e b z,
    leads P (taker P e) l b -> incl (e :: l) made -> In z (e :: l) -> (time_of s e <= time_of s z)%positive.
  Proof.
    induction l as [|next l IH]; intros e b z Hleads [He Hl]%incl_cons_inv [<-|Hz]; try easy; try lia.
    destruct Hleads as [E Hleads]. transitivity (time_of s next); [|now apply (IH next b)].
    apply receipt_comes_first; auto with datatypes.
  Qed.

  Theorem cycle_is_in_one_frame l d e :
    simple_cycle P l -> incl l made -> In d l -> In e l -> time_of s d = time_of s e.
  Proof.
    intros Hcycle Hmade.
    enough (H : forall d e, In d l -> In e l -> (time_of s d <= time_of s e)%positive)
      by auto using Pos.le_antisym.
    clear d e. intros d e Hd He. destruct (simple_cycle_from P l d Hcycle Hd) as (rest & Hrotated & Hsame).
    apply (path_goes_forward rest d _ e (simple_cycle_leads _ _ _ Hrotated)); [intros z|]; rewrite <- Hsame; auto.
  Qed.
End OneFrame.
