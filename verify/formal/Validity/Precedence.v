(** * Which frames are sure to have happened by which

    [precedence s u t] is true only if every down-set that holds t also holds u. In a row this
    is u <= t. In a DAG we gather each frame's ancestors from those of its predecessors. *)

From Coq Require Import Lia FMapPositive MSetPositive.
From Kx Require Import Spec.Problem Lemmas.Sums Lemmas.Sets.

Definition ancestors (table : PositiveMap.t PositiveSet.t) (t : id) : PositiveSet.t :=
  match PositiveMap.find t table with Some set => set | None => PositiveSet.empty end.

Definition with_ancestors (table : PositiveMap.t PositiveSet.t) (parents : list id) : PositiveSet.t :=
  fold_right (fun u set => PositiveSet.add u (PositiveSet.union (ancestors table u) set))
             PositiveSet.empty parents.

Definition ancestor_table (listed : list (id * frame)) : PositiveMap.t PositiveSet.t :=
  fold_left (fun table '(t, f) => PositiveMap.add t (with_ancestors table (after f)) table)
            listed (PositiveMap.empty _).

(** The table is an argument so that it is built once. *)
Definition table_for (s : shape) : PositiveMap.t PositiveSet.t :=
  match s with Dag listed => ancestor_table listed | _ => PositiveMap.empty _ end.

Definition precedence (s : shape) (table : PositiveMap.t PositiveSet.t) (u t : id) : bool :=
  match s with
  | Row _ most _ => if_any most (Pos.leb t) && (u <=? t)%positive
  | _ => PositiveSet.mem u (ancestors table t)
  end.

Definition respects (D : id -> bool) (table : PositiveMap.t PositiveSet.t) : Prop :=
  forall t u, D t = true -> PositiveSet.mem u (ancestors table t) = true -> D u = true.

Lemma respects_empty D : respects D (PositiveMap.empty _).
Proof. intros t u _. unfold ancestors. now rewrite PositiveMap.gempty. Qed.

Lemma with_ancestors_inside D table parents u :
  respects D table -> (forall v, In v parents -> D v = true) ->
  PositiveSet.mem u (with_ancestors table parents) = true -> D u = true.
Proof.
  intros Htable. induction parents as [|v rest IH]; cbn [with_ancestors fold_right In]; [easy|].
  intros Hparents [->|[Hu|Hu]%PositiveSet.union_spec]%mem_add; eauto.
Qed.

Lemma listed_frame_is_offered listed t f :
  NoDup (map fst listed) -> In (t, f) listed -> frames_of (Dag listed) t = Some f.
Proof.
  simpl. induction listed as [|[u g] rest IH]; simpl; [tauto|].
  intros [Hnew Hrest]%NoDup_cons_iff [[= -> ->]|Hin]; [now rewrite same_refl|].
  destruct (same_spec u t) as [->|_]; [|auto].
  destruct Hnew. apply (in_map fst _ _ Hin).
Qed.

Lemma down_set_respects_table F D listed :
  down_set F D -> (forall t f, In (t, f) listed -> F t = Some f) -> respects D (ancestor_table listed).
Proof.
  intros HD. unfold ancestor_table.
  induction listed as [|[t f] earlier IH] using rev_ind; intros HF; [apply respects_empty|].
  specialize (IH (fun t f H => HF t f (in_or_app _ _ _ (or_introl H)))).
  rewrite fold_left_app. cbn [fold_left]. intros t' u Ht'. unfold ancestors at 1.
  destruct (Pos.eq_dec t' t) as [->|Hne].
  - rewrite PositiveMap.gss. apply with_ancestors_inside; [assumption|].
    intros v. apply (HD t f); [apply HF, in_elt|assumption].
  - rewrite PositiveMap.gso by assumption. now apply IH.
Qed.

Lemma row_offers_earlier_frames K most ratio u t :
  frames_of (Row K most ratio) t <> None -> (u <= t)%positive ->
  frames_of (Row K most ratio) u = Some (row_frame K ratio u).
Proof.
  destruct most as [most|]; simpl; [|reflexivity].
  destruct (Pos.leb_spec t most), (Pos.leb_spec u most); easy || lia.
Qed.

Lemma down_set_of_row_is_prefix K most ratio D u t :
  down_set (frames_of (Row K most ratio)) D -> frames_of (Row K most ratio) t <> None ->
  (u <= t)%positive -> D t = true -> D u = true.
Proof.
  intros HD. induction t as [|t IH] using Pos.peano_ind; intros Ht Hu Hin.
  - now replace u with 1%positive by lia.
  - destruct (Pos.eq_dec u (Pos.succ t)) as [->|Hne]; [assumption|].
    apply IH; [|lia|].
    + now rewrite (row_offers_earlier_frames _ _ _ t _ Ht) by lia.
    + apply (HD _ _ _ (row_offers_earlier_frames _ _ _ _ _ Ht (Pos.le_refl _)) Hin).
      cbn [after row_frame].
      destruct (same_spec (Pos.succ t) 1); [lia|]. left. apply Pos.pred_succ.
Qed.

Theorem precedence_sound s D u t :
  well_formed_shape s -> down_set (frames_of s) D ->
  precedence s (table_for s) u t = true -> D t = true -> D u = true.
Proof.
  intros Hs HD H Ht. destruct s as [K most ratio|listed|].
  - apply andb_prop in H as [Hoffered Hle%Pos.leb_le].
    apply (down_set_of_row_is_prefix _ _ _ _ _ t HD); trivial.
    destruct most; simpl in *; now rewrite ?Hoffered.
  - refine (down_set_respects_table _ _ listed HD _ t u Ht H).
    intros t' f. apply listed_frame_is_offered, Hs.
  - exact (respects_empty D t u Ht H).
Qed.
