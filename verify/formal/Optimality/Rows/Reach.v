(** * Rows that tell cycles from links

    On cycles a club gives as often as it receives. And a link inside a set of clubs that owe no
    kidney needs a link into the set, or the surplus of a cycle: Structure/Funding.v shows why. *)

From Kx Require Export Optimality.Rows.Standing.
Local Open Scope Z_scope.

Section Reach.
  Variables (P : pool) (k : census).

  (** The items that are [counted] are those on all cycles, or on the cycles of one layer. *)
  Definition cycles_balance (counted : item -> bool) (l : list item) : Prop := forall c,
    count (fun i => counted i && gift_of P c (arc i)) l = count (fun i => counted i && receipt_of P c (arc i)) l.

  Definition cycle_row (counted : item -> bool) (c : id) : form :=
    row 0 [each (-1) (FromClub c) (fun i => counted i && negb (same (taker P (arc i)) c));
           each 1 (ToClub c) (fun i => counted i && negb (same (giver P (arc i)) c))].

  Lemma cycle_row_holds columns counted c :
    cycles_balance counted (items columns) -> holds P columns (cycle_row counted c).
  Proof.
    intros H. specialize (H c). count_terms.
    rewrite (count_ext _ (fun i => counted i && gift_of P c (arc i))), H by (intros; unfold gift_of; ring).
    rewrite (count_ext (fun i => same _ c && _) (fun i => counted i && receipt_of P c (arc i)))
      by (intros; unfold receipt_of; ring).
    lia.
  Qed.

  (** What Structure/Funding.v proves, said of items. *)
  Definition sets_are_entered (D : id -> bool) (l : list item) : Prop := forall inside x,
    (forall c, inside c = true -> starter k c = false) ->
    In x l -> cyclic x = false -> across P (arc x) = true -> inside (giver P (arc x)) = true ->
      D (layer x) = true ->
    (exists y, In y l /\ cyclic y = false /\ D (layer y) = true /\
               inside (taker P (arc y)) = true /\ inside (giver P (arc y)) = false) \/
    (exists u, inside u = true /\
               2 <= surplus k u * count (fun i => same (taker P (arc i)) u && (cyclic i && D (layer i))) l).

  Definition reach_row (q : id) (set : list id) (D : id -> bool) : option form :=
    let inside := member_of set in
    let link i := negb (cyclic i) && D (layer i) in
    let fed i := link i && across P (arc i) && inside (giver P (arc i)) in
    let entering i := link i && negb (inside (giver P (arc i))) && negb (same (patient (arc i)) q) in
    if existsb (starter k) set then None else
    Some (row 0 (each (-2) (ToPatient q) fed ::
                 map (fun u => each 2 (ToClub u) entering) set ++
                 map (fun u => each (surplus k u) (ToClub u) (fun i => cyclic i && D (layer i)))
                     (filter (fun u => 0 <? surplus k u) set))).

  Lemma reach_row_holds columns q set D f :
    NoDup (map patient_of (items columns)) -> sets_are_entered D (items columns) ->
    reach_row q set D = Some f -> holds P columns f.
  Proof.
    intros Honce Hentered. unfold reach_row. destruct (existsb _ set) eqn:Hstarters; [easy|]. intros [= <-].
    count_terms. rewrite zsum_app, !zsum_map. set (l := items columns) in *.
    set (fed := count _ l). set (entries := zsum _ set). set (spared := zsum _ (filter _ set)).
    assert (Hterm : forall n a test, 0 <= n -> 0 <= zsum (term_at P (each n a test)) l).
    { intros. rewrite sum_of_each. apply Z.mul_nonneg_nonneg; [easy|apply count_not_negative]. }
    assert (0 <= entries) by (apply zsum_not_negative; intros; now apply Hterm).
    assert (0 <= spared) by (apply zsum_not_negative; intros u [_ Hu]%filter_In; apply Hterm; lia).
    assert (fed <= 1).
    { rewrite <- (count_one_key patient_of q l Honce). apply count_le. now intros i _ [Hi _]%andb_prop. }
    enough (fed = 0 \/ 2 <= entries \/ 2 <= spared) by lia.
    edestruct (@count_zero_or_witness item) as [Hnone|(x & Hx & Hfed)]; [left; exact Hnone|right].
    cbv beta in Hfed. split_tests.
    destruct (Hentered (member_of set) x)
      as [(y & Hy & Hlink & HD & Hto%member_of_true & Hfrom)|(u & Hu%member_of_true & Hspare)]; trivial.
    - intros c Hc%member_of_true. apply not_true_iff_false. intros Hs.
      apply not_true_iff_false in Hstarters. apply Hstarters, existsb_exists. eauto.
    - left. unfold entries. rewrite <- (member_le_zsum _ _ _ (fun u _ => Hterm 2 (ToClub u) _ ltac:(easy)) Hto), sum_of_each.
      apply (Z.mul_le_mono_nonneg_l 1 _ 2); [easy|]. apply count_some with y; [easy|].
      cbn [touches]. rewrite same_refl, Hlink, HD, Hfrom. destruct (same_spec (patient (arc y)) q); [|easy].
      rewrite (distinct_keys_tell_apart patient_of l y x) in Hfrom; trivial; unfold patient_of; congruence.
    - right. unfold spared. rewrite <- member_le_zsum with (x := u).
      + now rewrite sum_of_each.
      + intros v [_ Hv]%filter_In. apply Hterm. lia.
      + apply filter_In. split; [easy|]. revert Hspare. set (n := count _ l).
        assert (0 <= n) by apply count_not_negative. intros. apply Z.ltb_lt. nia.
  Qed.
End Reach.
