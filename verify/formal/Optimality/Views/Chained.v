(** * The view "chains", for pairs and altruists

    If no starter has a patient, and no other club can give twice or has a surplus, then the links
    form chains from the starters. An edge within a club is a cycle of one.

    A chain is bounded by the best walk. That may go through the frames in order. Or it may ignore
    their order, and take each link in whichever layer suits it, which costs far less on a long calendar. *)

From Kx Require Export Optimality.Views.Parted Optimality.Structure.Chains.
Local Open Scope Z_scope.

Definition is_simple_club (k : census) (c : id) : bool :=
  if starter k c then is_empty (patients_in k c)
  else (allowance k c (size_of (patients_in k c)) <=? 1) && (surplus k c <=? 0).

Definition longest_chain (p : problem) (width : id -> Z) (t : id) : nat :=
  Z.to_nat match batch_of p with Some (_, K) => Z.min (Z.of_nat K) (width t) | _ => width t end.

Definition may_link (P : pool) (k : census) (e : edge) : bool := may_give k (giver P e) && across P e.

Definition may_cycle (P : pool) (k : census) (e : edge) : bool :=
  may_give k (giver P e) || negb (across P e).

(** Walks through stages from 1 to [last], each of which holds at most [width] transplants. *)
Definition chains_ceiling (p : problem) (k : census) (usable : edge -> bool)
    (before : id -> list id) (last : id) (width : id -> Z) : (column -> Z) -> Z :=
  let P := pool_of p in
  let links := if existsb (starter k) (clubs P) then filter (fun e => may_link P k e && usable e) (edges P) else [] in
  walks_ceiling P before last (longest_chain p width) links (cached (clubs P) (fun c => Z.max 0 (allowance k c 0))).

Definition walks_in_order (p : problem) (k : census) (lay : layout) : (column -> Z) -> Z :=
  let most := chains_ceiling p k (fun e => fits_somewhere lay [e])
                (parents (frames_of (shape_of p))) (final_frame p) (cached (all_frames p) (room_of p)) in
  let in_layer i := Item (place lay (layer i)) false (arc i) in
  fun gain => most (fun c => gain (Column (map in_layer (parts c)) [])).

Definition walks_in_any_order (p : problem) (k : census) (lay : layout) : (column -> Z) -> Z :=
  let most := chains_ceiling p k (fun e => fits_somewhere lay [e])
                (fun _ => []) 1 (fun _ => size_of (patients (pool_of p))) in
  fun gain => most (anywhere lay gain).

Definition chained_view (p : problem) (k : census) (lay : layout) (list_them ordered : bool) : option view :=
  if forallb (is_simple_club k) (clubs (pool_of p)) then
    Some (parted_view p lay list_them (may_cycle (pool_of p) k)
                      (if ordered then walks_in_order p k lay else walks_in_any_order p k lay))
  else None.

Lemma made_may_cycle p s e :
  well_formed p -> valid p s -> In e (map via (transplants s)) ->
    may_cycle (pool_of p) (take_census p) e = true.
Proof.
  intros well is_valid He. unfold may_cycle. destruct (across _ e) eqn:E; [|apply orb_true_r].
  now rewrite (giver_may_give p well s).
Qed.

Section Chained.
  Variables (p : problem) (s : schedule) (rings : list (id * list edge)) (links : list transplant).
  Hypotheses (well : well_formed p) (is_valid : valid p s).
  Let P := pool_of p.
  Let k := take_census p.
  Let dependent e := negb (starter k (giver P e)).
  Hypothesis simple_clubs : forallb (is_simple_club k) (clubs P) = true.
  Hypothesis all_placed : Permutation (transplants s) (flat_map round_of rings ++ links).
  Hypothesis rings_are_cycles : Forall (dependent_cycle P dependent) rings.
  Hypothesis links_in_order : in_order P dependent links.

  Lemma link_is_made x : In x links -> In x (transplants s).
  Proof. rewrite all_placed. auto with datatypes. Qed.

  Lemma link_giver_known x : In x links -> In (giver P (via x)) (clubs P).
  Proof. intros H%link_is_made. apply giver_in_clubs; [apply well|now apply is_valid]. Qed.

  Lemma links_count_within test : count test links <= count test (transplants s).
  Proof.
    rewrite (count_reordered _ _ _ all_placed), count_app.
    pose proof (count_not_negative test (flat_map round_of rings)). lia.
  Qed.

  Lemma starter_has_no_patient c : In c (clubs P) -> starter k c = true -> patients_of P c = [].
  Proof.
    intros H%(forallb_sound _ _ _ simple_clubs) Hstarter. unfold is_simple_club in H. rewrite Hstarter in H.
    apply is_empty_true in H. unfold k in H. now rewrite patients_in_is in H.
  Qed.

  (** An edge within a club is not from a starter, and so would wait for itself. *)
  Lemma link_is_across x : In x links -> across P (via x) = true.
  Proof.
    intros Hx. unfold across. destruct (same_spec (giver P (via x)) (taker P (via x))) as [E|];
      [exfalso|easy].
    destruct (in_split _ _ Hx) as (l1 & l2 & Hsplit).
    apply (links_in_order l1 x l2 x) in Hsplit; [|now left].
    unfold waits_for in Hsplit. rewrite E, same_refl, Pos.leb_refl, !andb_true_r in Hsplit.
    apply negb_false_iff, starter_has_no_patient in Hsplit; [|now apply link_giver_known].
    apply link_is_made, is_valid, (patient_of_taker P (pool_well_formed _ well)) in Hx.
    now rewrite <- E, Hsplit in Hx.
  Qed.

  Lemma links_within_allowance c : In c (clubs P) ->
    count (fun x => same (giver P (via x)) c) links <= allowance k c (size_of (patients_of P c)).
  Proof.
    intros Hc. transitivity (given P (transplants s) c (fun _ => true)).
    - unfold given. rewrite <- links_count_within. apply count_le. intros x Hx <-%same_true.
      rewrite gift_is_across. now apply link_is_across.
    - etransitivity; [now apply given_within_allowance|].
      now apply allowance_monotone, received_within_patients.
  Qed.

  (** [stage] gives each frame's stage, and keeps the frames' order. *)
  Variables (usable : edge -> bool) (before : id -> list id) (last : id) (width : id -> Z) (stage : id -> id).
  Hypothesis made_is_usable : forall x, In x (transplants s) -> usable (via x) = true.
  Hypothesis stages_in_order : numbered_in_order before.
  Hypothesis order_is_kept : forall u t,
    earlier (parents (frames_of (shape_of p))) u t -> earlier before (stage u) (stage t).
  Hypothesis within_stages : forall x, In x (transplants s) -> (stage (time x) <= last)%positive.
  Hypothesis within_width : forall t, count (fun x => same (stage (time x)) t) (transplants s) <= width t.
  Let staged x := Item (stage (time x)) false (via x).
  Let all := map staged links.

  Lemma links_are_fed_in_turn : fed_in_turn P before (starter k) all.
  Proof.
    intros i1 i i2 (l1 & rest & Hsplit & <- & (x & l2 & -> & <- & _)%map_eq_cons)%map_eq_app Hdebt_free.
    simpl in Hdebt_free.
    assert (Hx : In x links) by (rewrite Hsplit; apply in_elt). set (u := giver P (via x)) in *.
    pose proof (forallb_sound _ _ _ simple_clubs (link_giver_known x Hx)) as Hsimple.
    unfold is_simple_club in Hsimple. fold u in Hsimple. rewrite Hdebt_free in Hsimple.
    apply andb_prop in Hsimple as [Honce%Z.leb_le Hnone%Z.leb_le]. unfold k in Honce.
    rewrite patients_in_is in Honce. split.
    - destruct (link_is_paid_for p s well is_valid dependent rings links) with (l1 := l1) (x := x) (l2 := l2)
        as [(y & Hy & [E%same_true _]%andb_prop & Hbefore)|Hspares]; auto using link_is_across.
      + intros e _ H. now apply negb_true_iff.
      + exists (staged y). split; [now apply in_map|]. split; [easy|now apply order_is_kept].
      + specialize (Hspares (fun _ => true) ltac:(easy) eq_refl). revert Hspares. unfold spares. fold P k u.
        set (n := count _ _). assert (0 <= n) by apply count_not_negative. nia.
    - intros ? (z & <- & Hz)%in_map_iff E.
      pose proof (links_within_allowance u (link_giver_known x Hx)) as H.
      rewrite Hsplit, count_app in H.
      pose proof (count_some (fun x => same (giver P (via x)) u) l1 z Hz (proj2 (same_true _ _) E)).
      pose proof (count_some (fun x => same (giver P (via x)) u) (x :: l2) x (in_eq _ _) (same_refl _)).
      fold k P in Honce. lia.
  Qed.

  Section Chains.
    Variable chains : list (list item).
    Hypothesis all_chained : Permutation all (concat chains).
    Hypothesis are_chains : Forall (is_chain P before (starter k)) chains.

    Lemma chained_is_link l i : In l chains -> In i l -> exists x, staged x = i /\ In x links.
    Proof. intros Hl Hi. apply in_map_iff. fold all. rewrite all_chained. apply in_concat. eauto. Qed.

    Lemma chains_count test : zsum (count test) chains = count (fun x => test (staged x)) links.
    Proof.
      rewrite <- count_map. fold all. rewrite (count_reordered _ _ _ all_chained), count_as_zsum, zsum_concat.
      apply zsum_ext. intros. apply count_as_zsum.
    Qed.

    Lemma head_is_starter l : In l chains -> In (head_club P l) (clubs P) /\ starter k (head_club P l) = true.
    Proof.
      intros Hl. destruct (proj1 (Forall_forall _ _) are_chains l Hl) as [[Hsome _] Hhead]. split; [|easy].
      destruct l as [|i l]; [easy|]. destruct (chained_is_link _ i Hl (in_eq _ _)) as (x & <- & Hx).
      now apply link_giver_known.
    Qed.

    Lemma chain_within_cap L K l : batch_of p = Some (L, K) -> In l chains -> (length l <= K)%nat.
    Proof.
      intros Hshape Hl. destruct (proj1 (Forall_forall _ _) are_chains l Hl)
        as [(_ & a & t & [b Hleads]%run_leads) _].
      assert (Hnew : NoDup (map arc l)).
      { apply (NoDup_map_inv patient). rewrite map_map.
        apply (distinct_in_each patient_of (fun l => l) chains); [|easy].
        rewrite flat_map_concat_map, map_id, <- all_chained.
        pose proof (valid_patients _ _ is_valid) as H. unfold patients_receive_once in H.
        rewrite all_placed, map_app in H. unfold all. rewrite map_map. apply (distinct_parts _ _ H). }
      rewrite <- (map_length arc). destruct l as [|i l]; [simpl; lia|].
      apply (any_chain_is_short p s L K) with (b := b); trivial; [apply Hleads| |].
      - apply starter_has_no_patient; apply (head_is_starter _ Hl).
      - intros e (j & <- & (x & <- & Hx)%(chained_is_link _ _ Hl))%(in_map_iff arc (i :: l)).
        now apply (in_map via _ x), link_is_made.
    Qed.

    Lemma chain_fits l : In l chains ->
      walk_fits last (longest_chain p width) (filter (fun e => may_link P k e && usable e) (edges P)) l.
    Proof.
      intros Hl. split.
      - intros i (x & <- & Hx)%(chained_is_link _ _ Hl). pose proof (link_is_made x Hx) as Hmade.
        split; [easy|]. split; [now apply within_stages|]. apply filter_In.
        split; [now apply is_valid|].
        unfold may_link. simpl. rewrite link_is_across, made_is_usable, !andb_true_r by easy.
        apply (giver_may_give p well s); auto using in_map, link_is_across.
      - intros t. set (n := count _ l). assert (Hroom : n <= width t).
        { unfold n.
          rewrite (member_le_zsum (count _) chains l), chains_count, links_count_within
            by auto using count_not_negative.
          apply within_width. }
        assert (Hlength : n <= size_of l)
          by (unfold size_of; rewrite <- (count_all (fun _ => true)) by easy; now apply count_le).
        pose proof (fun L K Hshape => chain_within_cap L K l Hshape Hl) as Hcap.
        unfold longest_chain, size_of in *. clear - Hroom Hlength Hcap.
        destruct (batch_of p) as [[L K]|]; try lia.
        specialize (Hcap L K eq_refl). lia.
    Qed.

    Lemma chains_within_debt c : count (fun l => same (head_club P l) c) chains <= Z.max 0 (allowance k c 0).
    Proof.
      destruct (count_zero_or_witness (fun l => same (head_club P l) c) chains)
        as [->|(l & Hl & E%same_true)]; [lia|].
      destruct (head_is_starter l Hl) as [Hc Hstarter]. rewrite E in *.
      pose proof (links_within_allowance c Hc) as H. rewrite starter_has_no_patient in H by easy.
      transitivity (zsum (count (fun i => same (giver P (arc i)) c)) chains).
      2: { rewrite chains_count. apply Z.max_le_iff. right. exact H. }
      rewrite count_as_zsum. apply zsum_le.
      intros [|i rest] [[Hsome _] _]%(proj1 (Forall_forall _ _) are_chains); [easy|].
      rewrite count_cons. pose proof (count_not_negative (fun i => same (giver P (arc i)) c) rest).
      simpl head_club. lia.
    Qed.
  End Chains.

  Theorem chains_ceiling_bounds gain :
    zsum gain (map single all) <= chains_ceiling p k usable before last width gain.
  Proof.
    destruct (chains_exist _ _ _ _ links_are_fed_in_turn) as (chains & Hsame & Hchains).
    rewrite (zsum_permutation gain _ _ (Permutation_map single Hsame)). apply walks_ceiling_bounds; [easy|..].
    - destruct (existsb _ _); [|easy]. intros e [He _]%filter_In.
      split; [apply giver_in_clubs|apply taker_in_clubs]; trivial; apply well.
    - intros l Hl. split; [now apply (proj1 (Forall_forall _ _) Hchains)|].
      rewrite (proj2 (existsb_exists _ _)); [now apply (chain_fits chains)|].
      exists (head_club P l). now apply (head_is_starter chains).
    - intros c _. rewrite cached_is. now apply chains_within_debt.
  Qed.
End Chained.

Theorem chained_view_sound p lay list_them ordered v :
  well_formed p -> is_layout p lay -> chained_view p (take_census p) lay list_them ordered = Some v -> is_sound p v.
Proof.
  intros well Hlay. unfold chained_view. destruct (forallb _ _) eqn:Hsimple; [intros [= <-]|easy].
  intros s is_valid _. specialize (Hlay s is_valid).
  set (dependent e := negb (starter (take_census p) (giver (pool_of p) e))).
  destruct (decomposition_exists (pool_of p) dependent (transplants s))
    as (rings & links & Hplaced & Hrings & Horder).
  apply (parted_view_represents p s lay dependent rings links); trivial.
  - intros e _ H. now apply negb_true_iff.
  - intros [t l] e Hc He. apply (made_may_cycle p s); trivial.
    apply (in_map via _ (Transplant t e)), (ring_is_made s rings links Hplaced _ _ _ Hc He).
  - intros gain. pose proof (edge_fits_somewhere p s lay Hlay) as Hfit. destruct ordered.
    + etransitivity; [|apply (chains_ceiling_bounds p s rings links) with (stage := fun t => t); trivial].
      * now rewrite !zsum_map.
      * apply frames_in_order, well.
      * intros x Hx. apply in_up_to, offered_frame; [apply Hlay|now apply is_valid].
      * intros t. rewrite cached_is. now apply frame_within_room.
    + rewrite (anywhere_covers p s lay Hlay) by (intros x Hx; rewrite Hplaced; auto with datatypes).
      apply (chains_ceiling_bounds p s rings links) with (stage := fun _ => 1%positive); try easy.
      * constructor.
      * intros t. now apply count_within_patients.
Qed.
