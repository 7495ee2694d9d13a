(** * Discounts: whether there are any, and those of a row, each from the one before

    To raise the ratio to a power for each frame anew would multiply long numbers by long ones. *)

From Coq Require Import Lia Qpower FMapPositive.
From Kx Require Import Spec.Problem Lemmas.Sets.

Definition discount_free (s : shape) : bool :=
  match s with
  | Row _ most ratio => Qeq_bool ratio 1 || match most with Some last => same last 1 | None => false end
  | Dag listed => forallb (fun entry => Qeq_bool (discount (snd entry)) 1) listed
  | Uncapped => true
  end.

Lemma discount_free_sound s : discount_free s = true -> no_discount (frames_of s).
Proof.
  intros H t f. destruct s as [K most ratio|listed|]; cbn [frames_of discount_free] in *.
  - apply orb_prop in H as [H%Qeq_bool_eq|H].
    + assert (discount (row_frame K ratio t) == 1) by (cbn [discount row_frame]; rewrite H; apply Qpower_1).
      destruct most; [destruct (_ <=? _)%positive|]; try easy; now intros [= <-].
    + destruct most as [last|]; [apply Pos.eqb_eq in H as ->|easy].
      destruct (Pos.leb_spec t 1); [intros [= <-]|easy]. now replace t with 1%positive by lia.
  - destruct (find _ listed) as [entry|] eqn:E; [intros [= <-]|easy].
    apply find_some in E as [Hin _]. apply Qeq_bool_eq, (forallb_sound _ _ _ H Hin).
  - destruct (same t 1); [now intros [= <-]|easy].
Qed.

(** Enters [count] frames from frame t on, whose discount is h. *)
Fixpoint enter_powers (ratio : Q) (count : nat) (t : id) (h : Q) (table : PositiveMap.t Q) : PositiveMap.t Q :=
  match count with
  | O => table
  | S rest => enter_powers ratio rest (Pos.succ t) (ratio * h) (PositiveMap.add t h table)
  end.

Definition holds_powers (ratio : Q) (table : PositiveMap.t Q) : Prop :=
  forall t h, PositiveMap.find t table = Some h -> h == ratio ^ (Zpos t - 1).

Lemma enter_powers_correct ratio count : forall t h table,
  h == ratio ^ (Zpos t - 1) -> holds_powers ratio table -> holds_powers ratio (enter_powers ratio count t h table).
Proof.
  induction count as [|count IH]; intros t h table Hh Htable; [assumption|]. apply IH.
  - replace (Zpos (Pos.succ t) - 1)%Z with (1 + (Zpos t - 1))%Z by lia.
    now rewrite Qpower_plus', Hh by lia.
  - intros u g. destruct (Pos.eq_dec u t) as [->|Hne].
    + rewrite PositiveMap.gss. now intros [= <-].
    + rewrite PositiveMap.gso by assumption. apply Htable.
Qed.

(** The discount of any frame. Those of a row are tabled up to frame [last]. *)
Definition fast_discount (s : shape) (last : id) : id -> Q :=
  match s with
  | Row _ most ratio =>
      let table := enter_powers ratio (Pos.to_nat last) 1 1 (PositiveMap.empty Q) in
      fun t => match PositiveMap.find t table, if_any most (Pos.leb t) with
               | Some h, true => h
               | _, _ => discount_at (frames_of s) t
               end
  | _ => discount_at (frames_of s)
  end.

Lemma fast_discount_correct s last t : fast_discount s last t == discount_at (frames_of s) t.
Proof.
  destruct s as [K most ratio| |]; try reflexivity. cbn [fast_discount].
  destruct (PositiveMap.find t _) as [h|] eqn:E; [|reflexivity].
  apply enter_powers_correct in E; [|reflexivity|intros u g; now rewrite PositiveMap.gempty].
  unfold discount_at. destruct most as [most|]; cbn [if_any frames_of]; [|assumption].
  now destruct (t <=? most)%positive.
Qed.
