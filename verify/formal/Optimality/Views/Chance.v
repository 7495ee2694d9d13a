(** * The view "chains" in a batch with one chance of success, q

    Layer t holds the cycles of t transplants, and the t-th transplant of each chain. Each of those
    happens with the chance q^t, so the expected value is a sum over items, and nothing is listed. *)

From Coq Require Import Qpower.
From Kx Require Export Optimality.Views.Chained.
Local Open Scope Z_scope.

Definition previous (t : id) : list id := if same t 1 then [] else [Pos.pred t].

Definition last_position (P : pool) (L K : nat) : id :=
  Pos.of_nat (Nat.min (Nat.max L K) (length (patients P))).

Definition cycle_length (L : nat) (t : id) : nat := if (Pos.to_nat t <=? L)%nat then Pos.to_nat t else O.

Definition chain_stride (K : nat) (t : id) : nat := if (Pos.to_nat t <=? K)%nat then 1%nat else O.

Definition chance_view (p : problem) (k : census) : option view :=
  match batch_of p, success p with
  | Some (L, K), Some (OneChance q) =>
      let P := pool_of p in
      let last := last_position P L K in
      let on_cycles := filter (may_cycle P k) (edges P) in
      let links := filter (may_link P k) (edges P) in
      let owed := cached (clubs P) (fun c => Z.max 0 (allowance k c 0)) in
      Some {| timed := None;
              parted := true;
              level _ := level_row P (up_to last) (fun t => (q ^ Zpos t)%Q);
              listing := None;
              ceiling _ gain := cycles_ceiling P (up_to last) (cycle_length L) (fun _ => on_cycles) gain +
                                walks_ceiling P previous last (chain_stride K) links owed gain |}
  | _, _ => None
  end.

(** ** An exchange as items *)

Fixpoint links_from (t : id) (l : list edge) : list item :=
  match l with [] => [] | e :: rest => Item t false e :: links_from (Pos.succ t) rest end.

Definition by_length (l : list edge) : id * list edge := (Pos.of_nat (length l), l).

Definition positioned (x : exchange) : list item :=
  match x with Cycle l => ring (by_length l) | Chain l _ => links_from 1 l end.

Definition rings_among (X : list exchange) : list (id * list edge) :=
  flat_map (fun x => match x with Cycle l => [by_length l] | _ => [] end) X.

Definition chains_among (X : list exchange) : list (list item) :=
  flat_map (fun x => match x with Chain l _ => [links_from 1 l] | _ => [] end) X.

Lemma rings_and_chains X :
  Permutation (flat_map positioned X) (flat_map ring (rings_among X) ++ concat (chains_among X)).
Proof.
  induction X as [|[l|l last] X IH]; simpl; [easy| |]; rewrite IH.
  - now rewrite app_assoc.
  - apply Permutation_app_swap_app.
Qed.

Lemma arcs_of_links l : forall t, map arc (links_from t l) = l.
Proof. induction l; simpl; congruence. Qed.

Lemma arcs_of_exchange x : map arc (positioned x) = steps x.
Proof. destruct x; [unfold positioned, ring; rewrite map_map; apply map_id|apply arcs_of_links]. Qed.

Lemma link_position l i : forall t,
  In i (links_from t l) -> cyclic i = false /\ In (arc i) l /\
    Zpos t <= Zpos (layer i) < Zpos t + size_of l.
Proof.
  unfold size_of. induction l as [|e l IH]; [easy|]. cbn [length links_from].
  intros t [<-|(? & ? & ?)%IH]; cbn [cyclic arc layer In]; repeat split; auto; lia.
Qed.

Lemma one_link_at_each_position l u : forall t, count (fun i => same (layer i) u) (links_from t l) <= 1.
Proof.
  induction l as [|e l IH]; intros t; [easy|]. cbn [links_from]. rewrite count_cons. cbn [layer].
  destruct (same_spec t u) as [->|]; [|apply IH].
  rewrite count_none; [easy|]. intros i (_ & _ & H)%link_position E%same_true. lia.
Qed.

Lemma previous_in_order : numbered_in_order previous.
Proof. intros u t. unfold previous. destruct (same_spec t 1); simpl; lia. Qed.

Lemma links_run P l b : forall a u t, leads P a l b -> earlier previous u t ->
  runs P previous a u (links_from t l).
Proof.
  induction l as [|e l IH]; [easy|]. intros a u t [Hgiver Hleads] Hearlier. repeat split; trivial.
  apply IH; [easy|]. apply earlier_step with (Pos.succ t); [|constructor].
  unfold previous. destruct (same_spec (Pos.succ t) 1); [lia|]. left. apply Pos.pred_succ.
Qed.

(** ** The expected value, item by item *)

Lemma power_of_successor (q : Q) t : (q ^ Zpos (Pos.succ t) == q ^ Zpos t * q)%Q.
Proof. rewrite <- Pos.add_1_r. apply Qpower_plus_positive. Qed.

Lemma cycle_survives q e l : (all_succeed (fun _ => q) (e :: l) == q ^ Zpos (Pos.of_nat (length (e :: l))))%Q.
Proof.
  cbn [length]. rewrite <- Pos.of_nat_succ. cbn [all_succeed].
  induction l as [|d l IH]; [simpl; ring|]. cbn [length all_succeed Pos.of_succ_nat].
  rewrite power_of_successor, <- IH. ring.
Qed.

Lemma links_one_later (q : Q) w l : forall t,
  (sum (fun i => q ^ Zpos (layer i) * w (arc i)) (links_from (Pos.succ t) l) ==
   q * sum (fun i => q ^ Zpos (layer i) * w (arc i)) (links_from t l))%Q.
Proof.
  induction l as [|e l IH]; intros t; cbn [links_from sum layer arc]; [ring|].
  rewrite IH, power_of_successor. ring.
Qed.

Lemma expected_by_items q w x :
  (expected (fun _ => q) w x == sum (fun i => q ^ Zpos (layer i) * w (arc i)) (positioned x))%Q.
Proof.
  destruct x as [[|e l]|l last]; cbn [expected positioned]; [easy| |].
  - unfold ring. rewrite sum_map, cycle_survives, <- sum_scale. reflexivity.
  - induction l as [|e l IH]; [easy|]. cbn [until_failure links_from sum layer arc].
    rewrite links_one_later, IH. change (q ^ 1)%Q with q. ring.
Qed.

(** ** Paths *)

Lemma path_is_across P l b : forall a e, leads P a l b -> NoDup (a :: map (taker P) l) -> In e l ->
  across P e = true.
Proof.
  induction l as [|d l IH]; [easy|]. intros a e [<- Hleads] [Hnew Hrest]%NoDup_cons_iff [->|He]; [|eauto].
  apply negb_true_iff, Pos.eqb_neq. intros E. apply Hnew. now left.
Qed.

Lemma path_enters P (inside : id -> bool) l b e : forall a,
  leads P a l b -> inside a = false -> In e l -> inside (giver P e) = true ->
  exists d, In d l /\ inside (taker P d) = true /\ inside (giver P d) = false.
Proof.
  induction l as [|d l IH]; [easy|]. intros a [<- Hleads] Hout [->|He] Hin; [congruence|].
  destruct (inside (taker P d)) eqn:Hnext; [exists d; simpl; auto|].
  destruct (IH _ Hleads Hnext He Hin) as (z & ? & ?). exists z. simpl. auto.
Qed.

(** ** The items of a valid batch *)

Section Chance.
  Variables (p : problem) (s : schedule) (L K : nat).
  Hypotheses (well : well_formed p) (is_valid : valid p s) (batch : batch_of p = Some (L, K)).
  Let P := pool_of p.
  Let k := take_census p.
  Let X := exchanges s.
  Let all := flat_map positioned X.
  Let last := last_position P L K.
  Let is_made := step_is_made p s L K is_valid batch.
  Let in_batch := valid_in_batch _ _ is_valid _ _ batch.

  Lemma positions_stand_for_batch : stands_for s None all.
  Proof.
    split; [|easy]. rewrite (made_are_steps p s L K is_valid batch). unfold all. fold X.
    induction X as [|x rest IH]; [easy|]. simpl. now rewrite map_app, arcs_of_exchange, IH.
  Qed.

  Lemma step_in_pool x e : In x X -> In e (steps x) -> In e (edges P).
  Proof. intros Hx He. apply (made_in_pool p s is_valid), (is_made x e Hx He). Qed.

  Lemma exchange_is_short x : In x X -> (length (steps x) <= Pos.to_nat last)%nat.
  Proof.
    intros Hx. assert (length (steps x) <= length (patients P))%nat.
    { rewrite <- (map_length patient). apply NoDup_incl_length.
      - apply (distinct_within_exchange p s L K); trivial. now apply (patients_of_made_distinct p).
      - intros q (e & <- & He%(step_in_pool x _ Hx))%in_map_iff.
        now apply (edges_join_people _ (pool_well_formed _ well)). }
    unfold last, last_position. destruct x as [l|l final]; cbn [steps] in *.
    - pose proof (batch_cycle_cap _ _ _ _ in_batch l Hx). lia.
    - pose proof (batch_chain_cap _ _ _ _ in_batch l final Hx). lia.
  Qed.

  Lemma positions_are_layers i : In i all -> In (layer i) (up_to last).
  Proof.
    intros (x & Hx%exchange_is_short & Hi)%in_flat_map. apply in_up_to.
    destruct x as [l|l final]; cbn [steps] in Hx.
    - apply in_map_iff in Hi as (e & <- & _). simpl. lia.
    - apply link_position in Hi. unfold size_of in Hi. lia.
  Qed.

  Lemma chain_is_a_path l final : In (Chain l final) X ->
    exists first rest b, l = first :: rest /\ leads P (giver P first) l b /\
                         starter k (giver P first) = true /\ forall e, In e l -> across P e = true.
  Proof.
    intros Hx. pose proof (exchanges_are_exchanges p s L K is_valid batch _ Hx) as H.
    destruct l as [|first rest]; [easy|]. destruct H as (Hnone%altruist_has_no_patient & b & Hleads & _).
    pose proof (fun e => is_made _ e Hx) as Hmade. cbn [steps] in Hmade.
    assert (Hacross : forall e, In e (first :: rest) -> across P e = true).
    { intros e. apply (path_is_across P _ _ _ e Hleads). constructor.
      - intros (d & E & Hd%Hmade%(taker_has_a_patient p s well is_valid))%in_map_iff. unfold P in E.
        now rewrite E in Hd.
      - apply distinct_map; [|intros; apply (takers_tell_apart p s L K); auto].
        apply (NoDup_map_inv (giver P)),
          (distinct_within_exchange p s L K is_valid batch _ _ (givers_distinct p s L K is_valid batch) Hx).
          }
    exists first, rest, b. repeat split; trivial; try apply Hleads.
    assert (Hc : In (giver P first) (clubs P))
      by (apply giver_in_clubs; [apply well|apply (step_in_pool _ _ Hx); now left]).
    pose proof (given_within_allowance p well s is_valid _ (fun _ => true) Hc ltac:(easy)) as Hgiven.
    rewrite (allowance_monotone p well _ _ _ Hc (received_within_patients p well s is_valid _ _)) in Hgiven.
    unfold P in Hgiven. rewrite Hnone in Hgiven. unfold k. rewrite starter_is. apply Z.ltb_lt.
    eapply Z.lt_le_trans; [|exact Hgiven]. apply Z.lt_le_trans with 1; [easy|].
    destruct (proj1 (in_map_iff _ _ _) (Hmade first (in_eq _ _))) as (x & <- & Hin).
    apply count_some with x; [easy|]. simpl. rewrite gift_is_across. apply Hacross. now left.
  Qed.

  Lemma positions_balance : cycles_balance P cyclic all.
  Proof.
    intros c. unfold all. rewrite !count_as_zsum, !zsum_flat_map. apply zsum_ext.
    intros [l|l final] Hx; rewrite <- !count_as_zsum.
    - destruct (cycle_is_simple p s L K is_valid batch l Hx) as (_ & (a & Hround) & _).
      unfold positioned, ring. rewrite !count_map. apply (round_trip_gives_what_it_gets P l a c Hround).
    - rewrite !count_none; [easy|..]; now intros i [-> _]%link_position.
  Qed.

  (** A chain starts at a starter, which is outside the set. *)
  Lemma positions_enter_sets D : (forall t, D t = true) -> sets_are_entered P k D all.
  Proof.
    intros HD inside i Hinside ([l|l final] & Hx & Hi)%in_flat_map Hlink _ Hfrom _.
    { now apply in_map_iff in Hi as (e & <- & _). }
    left. destruct (chain_is_a_path l final Hx) as (first & rest & b & _ & Hleads & Hstarter & _).
    destruct (path_enters P inside l b (arc i) _ Hleads) as (d & Hd & Hto & Hout); trivial.
    - destruct (inside (giver P first)) eqn:E; [apply Hinside in E; congruence|easy].
    - now apply link_position in Hi.
    - rewrite <- (arcs_of_links l 1) in Hd. apply in_map_iff in Hd as (y & <- & Hy).
      exists y. repeat split; trivial; [apply in_flat_map; eauto|now apply link_position in Hy].
  Qed.

  Lemma positions_are_valued q : success p = Some (OneChance q) ->
    valued_by p s (fun t => (q ^ Zpos t)%Q) all.
  Proof.
    intros Hq m. unfold measure_of, all. rewrite Hq. fold X. induction X as [|x rest IH]; [easy|].
    cbn [sum flat_map]. rewrite sum_app, IH. apply Qplus_comp; [apply (expected_by_items q)|easy].
  Qed.

  Lemma rings_within_ceiling gain :
    zsum gain (map single (flat_map ring (rings_among X))) <=
    cycles_ceiling P (up_to last) (cycle_length L) (fun _ => filter (may_cycle P k) (edges P)) gain.
  Proof.
    apply cycles_ceiling_bounds.
    - intros _ e [He _]%filter_In. apply giver_in_clubs; [apply well|easy].
    - apply Forall_forall. intros c ([l|] & Hx & Hc)%in_flat_map; [destruct Hc as [<-|[]]|easy].
      pose proof (cycle_is_simple p s L K is_valid batch l Hx) as Hcycle.
      pose proof (exchange_is_short _ Hx) as Hlast.
      pose proof (batch_cycle_cap _ _ _ _ in_batch l Hx) as Hcap.
      assert (length l <> O) by (destruct l; [now destruct Hcycle|easy]). cbn [steps] in Hlast.
      split; [|split; [easy|split]]; cbn [by_length fst snd].
      + apply in_up_to. lia.
      + unfold cycle_length. destruct (Nat.leb_spec (Pos.to_nat (Pos.of_nat (length l))) L); lia.
      + intros e He. apply filter_In. split; [now apply (step_in_pool _ _ Hx)|].
        now apply (made_may_cycle p s), (is_made _ _ Hx).
    - destruct (items_have_distinct_patients _ _ _ positions_stand_for_batch p well is_valid)
        as [Hnew Hknown].
      pose proof (Permutation_map patient_of (rings_and_chains X)) as Hsame. rewrite map_app in Hsame.
      split.
      + now apply (Permutation_NoDup Hsame), distinct_parts in Hnew.
      + intros q Hq. apply Hknown. unfold all. rewrite Hsame. auto with datatypes.
  Qed.

  Lemma in_chains_among w : In w (chains_among X) -> exists l final, w = links_from 1 l /\
    In (Chain l final) X.
  Proof. intros ([|l final] & Hx & Hw)%in_flat_map; [easy|destruct Hw as [<-|[]]; eauto]. Qed.

  Lemma chain_is_a_fitting_walk w : In w (chains_among X) ->
    is_walk P previous w /\ walk_fits last (chain_stride K) (filter (may_link P k) (edges P)) w.
  Proof.
    intros (l & final & -> & Hx)%in_chains_among.
    destruct (chain_is_a_path l final Hx) as (first & rest & b & Hl & Hleads & _ & Hacross).
    pose proof (exchange_is_short _ Hx) as Hlast.
    pose proof (batch_chain_cap _ _ _ _ in_batch _ _ Hx) as Hcap.
    cbn [steps] in Hlast. split; split.
    - now rewrite Hl.
    - exists (giver P first), 1%positive. apply (links_run _ _ _ _ _ _ Hleads). constructor.
    - intros i (Hlink & He & Hposition)%link_position. unfold size_of in Hposition.
      repeat split; [easy|lia|].
      apply filter_In. split; [now apply (step_in_pool _ _ Hx)|]. unfold may_link.
      rewrite Hacross, andb_true_r by easy.
      apply (giver_may_give p well s is_valid); [now apply (is_made _ _ Hx)|now apply Hacross].
    - intros t. unfold chain_stride.
      destruct (Nat.leb_spec (Pos.to_nat t) K); [apply one_link_at_each_position|].
      rewrite count_none; [easy|]. intros i (_ & _ & Hposition)%link_position E%same_true.
      unfold size_of in Hposition. lia.
  Qed.

  Lemma one_chain_from_each_starter c :
    count (fun w => same (head_club P w) c) (chains_among X) <= Z.max 0 (allowance k c 0).
  Proof.
    edestruct (@count_zero_or_witness (list item))
      as [->|(w & (l & final & -> & Hx)%in_chains_among & Hhead)]; [lia|].
    destruct (chain_is_a_path l final Hx) as (first & rest & _ & -> & _ & Hstarter & _).
    apply same_true in Hhead. simpl in Hhead. unfold k in Hstarter. rewrite Hhead, starter_is in Hstarter.
    fold k in Hstarter.
    transitivity 1; [|lia]. set (gives i := same (giver P (arc i)) c).
    transitivity (count gives all).
    - unfold all. rewrite (count_reordered _ _ _ (rings_and_chains X)), count_app.
      pose proof (count_not_negative gives (flat_map ring (rings_among X))).
      enough (count (fun w => same (head_club P w) c) (chains_among X) <= count gives (concat (chains_among X))) by lia.
      rewrite !count_as_zsum, zsum_concat. apply zsum_le.
      intros [|i w] [[Hsome _] _]%chain_is_a_fitting_walk; [easy|].
      rewrite <- count_as_zsum, count_cons. pose proof (count_not_negative gives w). unfold gives at 1.
      simpl head_club. lia.
    - rewrite (count_of_edges _ _ _ positions_stand_for_batch gives (fun e => same (giver P e) c)) by easy.
      apply (count_one_key (fun x => giver P (via x))), in_batch.
  Qed.
End Chance.

Theorem chance_view_sound p v : well_formed p -> chance_view p (take_census p) = Some v -> is_sound p v.
Proof.
  intros well. unfold chance_view. destruct (batch_of p) as [[L K]|] eqn:batch; try easy.
  destruct (success p) as [[q|]|] eqn:Hq; try easy. intros [= <-] s is_valid _.
  exists (map single (flat_map positioned (exchanges s))). split; cbn [timed parted level listing ceiling].
  - rewrite items_of_singles. now apply (positions_stand_for_batch p s L K).
  - easy.
  - intros _. rewrite items_of_singles. split; [now apply (positions_balance p s L K)|].
    intros D _ [[]|HD]; [easy|now apply (positions_enter_sets p s L K)].
  - intros _ a scale layer_scale f _. apply level_row_holds; rewrite items_of_singles.
    + now apply positions_are_valued.
    + now apply (positions_are_layers p s L K).
  - intros gain. rewrite (zsum_permutation gain _ _ (Permutation_map single (rings_and_chains _))), map_app,
      zsum_app.
    apply Z.add_le_mono; [now apply (rings_within_ceiling p s L K)|]. apply walks_ceiling_bounds.
    + apply previous_in_order.
    + intros e [He _]%filter_In. split; [apply giver_in_clubs|apply taker_in_clubs]; trivial; apply well.
    + now apply (chain_is_a_fitting_walk p s L K).
    + intros c _. rewrite cached_is. now apply (one_chain_from_each_starter p s L K).
Qed.
