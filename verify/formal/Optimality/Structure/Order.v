(** * The order of frames *)

From Coq Require Import Wf_nat.
From Kx Require Export Optimality.Basics.Tables.

Definition parents (F : frames) (t : id) : list id := match F t with Some f => after f | None => [] end.

(** Frame u is frame t, or happens before it. *)
Inductive earlier (parents : id -> list id) : id -> id -> Prop :=
| earlier_refl t : earlier parents t t
| earlier_step u v t : In u (parents v) -> earlier parents v t -> earlier parents u t.

Definition numbered_in_order (parents : id -> list id) : Prop :=
  forall u t, In u (parents t) -> (u < t)%positive.

Section Order.
  Variable parents : id -> list id.
  Hypothesis in_order : numbered_in_order parents.

  Lemma earlier_is_lower u t : earlier parents u t -> (u <= t)%positive.
  Proof. induction 1 as [|u v t H%in_order]; lia. Qed.

  Lemma earlier_from_the_top u t :
    earlier parents u t <-> u = t \/ exists v, In v (parents t) /\ earlier parents u v.
  Proof.
    split.
    - induction 1 as [|u v t Hu _ [->|(w & Hw & H)]]; eauto 6 using earlier.
    - intros [->|(v & Hv & H)]; [constructor|]. induction H; eauto using earlier.
  Qed.

  (** The past of a frame can be written as a test, which the debt rule needs of a down-set. *)
  Lemma past_exists t : exists D, forall u, D u = true <-> earlier parents u t.
  Proof.
    induction t as [t IH] using (induction_ltof1 _ Pos.to_nat). unfold ltof in IH.
    assert (Hunion : forall l, incl l (parents t) ->
      exists D, forall u, D u = true <-> exists v, In v l /\ earlier parents u v).
    { induction l as [|v l IHl]; [exists (fun _ => false); now firstorder|].
      intros [Hv%in_order%Pos2Nat.inj_lt%IH Hl%IHl]%incl_cons_inv. destruct Hv as [D1 H1], Hl as [D2 H2].
      exists (fun u => D1 u || D2 u). intros u. rewrite orb_true_iff, H1, H2. simpl. clear.
      firstorder congruence. }
    destruct (Hunion _ (incl_refl _)) as [D HD]. exists (fun u => same u t || D u).
    intros u. now rewrite orb_true_iff, same_true, HD, earlier_from_the_top.
  Qed.
End Order.

Lemma down_set_by_parents F D :
  down_set F D <-> forall t u, D t = true -> In u (parents F t) -> D u = true.
Proof.
  unfold down_set, parents. split; intros H t.
  - destruct (F t) as [f|] eqn:E; [intros u; now apply H|easy].
  - intros f u E. specialize (H t u). now rewrite E in H.
Qed.

Lemma down_set_holds_earlier F D u t : down_set F D -> earlier (parents F) u t -> D t = true -> D u = true.
Proof. rewrite down_set_by_parents. intros H. induction 1; eauto. Qed.

Lemma listed_frame listed t f : frames_of (Dag listed) t = Some f -> In (t, f) listed.
Proof.
  simpl. destruct (find _ listed) as [[u g]|] eqn:E; [|easy]. intros [= <-].
  apply find_some in E as [Hin <-%same_true]. exact Hin.
Qed.

Lemma row_frame_is K most ratio t f : frames_of (Row K most ratio) t = Some f -> f = row_frame K ratio t.
Proof. simpl. destruct most; [destruct (_ <=? _)%positive|]; congruence. Qed.

Lemma frames_in_order s : well_formed_shape s -> numbered_in_order (parents (frames_of s)).
Proof.
  intros Hs u t. unfold parents. destruct (frames_of s t) as [f|] eqn:E; [|easy]. destruct s.
  - apply row_frame_is in E as ->. simpl. destruct (same_spec t 1); [easy|]. intros [<-|[]]. lia.
  - apply listed_frame in E. intros Hu. now apply (proj2 Hs t f E).
  - simpl in E. destruct (same t 1); [injection E as <-|]; easy.
Qed.

(** ** The numbers of the frames, unless there is no end to them *)

Definition last_frame (s : shape) : option id :=
  match s with
  | Row _ most _ => most
  | Dag listed => Some (fold_right Pos.max 1%positive (map fst listed))
  | Uncapped => Some 1%positive
  end.

Lemma none_after_last s last t : last_frame s = Some last -> frames_of s t <> None -> (t <= last)%positive.
Proof.
  intros Hlast Ht. destruct s as [K most ratio|listed|]; simpl in Hlast.
  - subst most. simpl in Ht. now destruct (Pos.leb_spec t last).
  - destruct (frames_of (Dag listed) t) eqn:E; [|easy]. apply listed_frame in E. injection Hlast as <-.
    clear Ht. induction listed; [easy|]. destruct E as [->|E%IHlisted]; simpl; lia.
  - simpl in Ht. destruct (same_spec t 1); [lia|easy].
Qed.

Fixpoint counting (from : id) (n : nat) : list id :=
  match n with O => [] | S n => from :: counting (Pos.succ from) n end.

Definition up_to (last : id) : list id := counting 1 (Pos.to_nat last).

Lemma in_counting n : forall from t, In t (counting from n) <->
  (Zpos from <= Zpos t < Zpos from + Z.of_nat n)%Z.
Proof. induction n as [|n IH]; intros from t; cbn [counting In]; rewrite ?IH; lia. Qed.

Lemma in_up_to last t : In t (up_to last) <-> (t <= last)%positive.
Proof. unfold up_to. rewrite in_counting. lia. Qed.
