(** * A batch is worth a constant, plus what each of its exchanges adds

    The constant is what the altruists count if none is used. An altruist has no patient, and so
    can give only at the start of a chain. So a chain adds its own worth, less what its altruist
    would have counted unused. *)

From Coq Require Import Lqa.
From Kx Require Import Spec.Problem Lemmas.Sums Lemmas.Sets Lemmas.EdgeTest Validity.Batch.

(** ** The worth of an exchange, with tables that are built once for each criterion *)

Definition fast_back_arcs (P : pool) : exchange -> list bool :=
  let index := index_edges P in
  let donors_in := index_by (club_of_donor P) (donors P) in
  let back e next := existsb (fun d => edge_test index d (patient e)) (bucket donors_in (taker P next)) in
  fun x => match x with
           | Cycle [a; b; c] => [back a b; back b c; back c a]
           | Chain [a; b] _ => [true; back a b; edge_test index (donor a) (patient b)]
           | _ => []
           end.

Lemma fast_back_arcs_correct P x : fast_back_arcs P x = back_arcs P (edge_test (index_edges P)) x.
Proof.
  destruct x as [[|a [|b [|c [|]]]]|[|a [|b [|]]] last]; try reflexivity.
  all: unfold fast_back_arcs; now rewrite !bucket_index_by.
Qed.

Definition fast_worth (P : pool) (m : per_exchange) : exchange -> Q :=
  match m with
  | EffectiveTwoWays =>
      let arcs := fast_back_arcs P in fun x =>
        one_if ((size x =? 2)%nat || existsb (fun arc => arc) (arcs x))
  | BackArcs => let arcs := fast_back_arcs P in fun x => count (fun arc => arc) (arcs x)
  | UkScore age => fun x =>
      add (total (weight P) (steps x)) (total (fun '(d, next) => age_bonus age d next) (successive_donors x))
  | _ => exchange_worth P (has_edge P) m
  end.

Lemma fast_worth_correct P m x : fast_worth P m x == exchange_worth P (has_edge P) m x.
Proof.
  destruct m; try reflexivity; cbn [fast_worth].
  1, 2: now rewrite fast_back_arcs_correct, <- (exchange_worth_ext _ _ _ _ _ (edge_test_is_has_edge P)).
  now rewrite add_is_plus, !total_is_sum.
Qed.

Definition forgone (P : pool) (m : per_exchange) (x : exchange) : Q :=
  match x with Chain (first :: _) _ => unused_worth m (giver P first) | _ => 0 end.

Definition net_measure (p : problem) (m : measure) : exchange -> Q :=
  let P := pool_of p in
  match m, success p with
  | OverTransplants w, None => fun x => total (worth P w) (steps x)
  | OverTransplants w, Some C => expected (chance C) (worth P w)
  | OverExchanges w, _ => let own := fast_worth P w in fun x => own x - forgone P w x
  | Longest, _ => fun _ => 0
  end.

Definition net_value (p : problem) (c : criterion) : exchange -> Q :=
  let net := net_measure p (measured c) in fun x => signed (minimised c) (net x).

Definition idle_measure (P : pool) (m : measure) : Q :=
  match m with
  | OverExchanges ((Size | Table _ _) as w) => total (unused_worth w) (filter (is_altruist P) (clubs P))
  | _ => 0
  end.

Definition idle_value (p : problem) (c : criterion) : Q :=
  signed (minimised c) (idle_measure (pool_of p) (measured c)).

Lemma sum_flat_map {A B} (f : B -> Q) (g : A -> list B) l
  : sum f (flat_map g l) == sum (fun x => sum f (g x)) l.
Proof. induction l as [|x l IH]; simpl; [reflexivity|]. now rewrite sum_app, IH. Qed.

(** ** Altruists give at the starts of chains, and nowhere else *)

Section Altruists.
  Variables (P : pool) (m : per_exchange).
  Hypothesis HP : well_formed_pool P.

  Let if_altruist (c : id) : Q := one_if (is_altruist P c) * unused_worth m c.

  Lemma taker_is_no_altruist e : In e (edges P) -> is_altruist P (taker P e) = false.
  Proof.
    intros [_ Hpatient]%(edges_join_people _ HP).
    assert (H : In (patient e) (patients_of P (taker P e))) by (apply filter_In; now rewrite same_refl).
    unfold is_altruist. now destruct (donors_of P _), (patients_of P _).
  Qed.

  Lemma no_altruist_follows rest : forall e b,
    incl (e :: rest) (edges P) -> leads P (taker P e) rest b ->
    is_altruist P b = false /\ sum (fun e => if_altruist (giver P e)) rest == 0.
  Proof.
    induction rest as [|next rest IH]; intros e b [He%taker_is_no_altruist Hrest]%incl_cons_inv; simpl.
    - now intros <-.
    - intros [-> [Hb ->]%(IH _ _ Hrest)]. split; [assumption|]. unfold if_altruist. rewrite He. simpl. lra.
  Qed.

  Lemma altruists_of_exchange x :
    is_exchange P x -> incl (steps x) (edges P) ->
    sum (fun e => if_altruist (giver P e)) (steps x) == forgone P m x.
  Proof.
    destruct x as [[|first rest]|[|first rest] last]; simpl; try tauto.
    - intros [[_ Hleads] _] Hedges. destruct (no_altruist_follows _ _ _ Hedges Hleads) as [Hfirst ->].
      unfold if_altruist. rewrite Hfirst. simpl. lra.
    - intros (Hfirst & c & [_ Hleads] & _) Hedges.
      destruct (no_altruist_follows _ _ _ Hedges Hleads) as [_ ->].
      unfold if_altruist. rewrite Hfirst. simpl. lra.
  Qed.

  Lemma sum_over_givers (f : id -> Q) l :
    incl l (edges P) -> NoDup (map (giver P) l) ->
    sum (fun c => one_if (existsb (fun e => same (giver P e) c) l) * f c) (clubs P) == sum (fun e => f (giver P e)) l.
  Proof.
    induction l as [|e l IH]; [intros _ _; apply sum_zero; simpl; intros; lra|].
    intros [He Hl]%incl_cons_inv [Hnew Honce]%NoDup_cons_iff. cbn [sum existsb].
    rewrite <- (IH Hl Honce), <- (sum_picks_one f (giver P e) (clubs P)), <- sum_plus;
      [|apply HP|now apply HP, (edges_join_people _ HP)].
    apply sum_ext. intros c _. destruct (same_spec (giver P e) c) as [<-|_]; [|simpl; lra].
    destruct (existsb _ l) eqn:E; [|simpl; lra].
    apply existsb_exists in E as (e' & He' & Hsame%same_true). destruct Hnew. rewrite <- Hsame.
    now apply in_map.
  Qed.

  Lemma unused_is_idle_less_forgone X :
    (forall x, In x X -> is_exchange P x) -> incl (flat_map steps X) (edges P) ->
    NoDup (map (giver P) (flat_map steps X)) ->
    sum (unused_worth m) (unused_altruists P X) == idle_measure P (OverExchanges m) - sum (forgone P m) X.
  Proof.
    intros HX Hedges Honce.
    assert (Hidle : idle_measure P (OverExchanges m) == sum if_altruist (clubs P)).
    { unfold if_altruist. rewrite <- sum_filter.
      destruct m; try apply total_is_sum; symmetry; now apply sum_zero. }
    assert (Hused : sum (forgone P m) X == sum (fun e => if_altruist (giver P e)) (flat_map steps X)).
    { rewrite sum_flat_map. apply sum_ext. intros x Hx. symmetry. apply altruists_of_exchange; [auto|].
      intros e He. apply Hedges, in_flat_map. eauto. }
    rewrite Hidle, Hused, <- (sum_over_givers if_altruist) by assumption.
    unfold unused_altruists. rewrite sum_filter.
    match goal with |- ?unused == ?all - ?used => enough (unused + used == all) by lra end.
    rewrite <- sum_plus. apply sum_ext. intros c _. unfold if_altruist.
    destruct (is_altruist P c), (existsb _ _); simpl; lra.
  Qed.
End Altruists.

(** ** The value of a valid batch *)

Lemma measure_by_exchange p s L K m :
  well_formed p -> valid p s -> batch_of p = Some (L, K) -> no_discount (frames_of (shape_of p)) ->
  m <> Longest -> measure_of p s m == idle_measure (pool_of p) m + sum (net_measure p m) (exchanges s).
Proof.
  intros Hp Hs Hshape Hfree Hm.
  destruct (batch_splits _ _ _ _ (valid_in_batch _ _ Hs _ _ Hshape)) as (Hsame & Honce & HX).
  unfold measure_of, net_measure. destruct m as [w|w|]; [destruct (success p)| |easy].
  - simpl. lra.
  - cbn [idle_measure]. rewrite Qplus_0_l, (sum_ext _ _ _ (fun x _ => total_is_sum _ (steps x))).
    rewrite <- sum_flat_map, <- (sum_permutation _ _ _ Hsame), sum_map.
    apply sum_ext. intros x Hx%(valid_frames _ _ Hs). unfold discount_at.
    destruct (frames_of _ (time x)) as [f|] eqn:Hf; [|easy]. rewrite (Hfree _ _ Hf). apply Qmult_1_l.
  - unfold over_exchanges. rewrite (unused_is_idle_less_forgone _ _ (pool_well_formed _ Hp) _ HX).
    + enough (sum (exchange_worth (pool_of p) (has_edge (pool_of p)) w) (exchanges s) ==
              sum (fun x => fast_worth (pool_of p) w x - forgone (pool_of p) w x) (exchanges s) +
              sum (forgone (pool_of p) w) (exchanges s)) by (cbv zeta; lra).
      rewrite <- sum_plus. apply sum_ext. intros x _. rewrite fast_worth_correct. lra.
    + intros e. rewrite <- Hsame. intros (x & <- & Hx)%in_map_iff. now apply Hs.
    + now rewrite <- Hsame, map_map.
Qed.

Theorem value_by_exchange p s L K c :
  well_formed p -> valid p s -> batch_of p = Some (L, K) -> no_discount (frames_of (shape_of p)) ->
  measured c <> Longest -> value p s c == idle_value p c + sum (net_value p c) (exchanges s).
Proof.
  intros Hp Hs Hshape Hfree Hm. unfold value, idle_value, net_value, signed.
  destruct (minimised c); rewrite (measure_by_exchange p s L K) by assumption; [|reflexivity].
  induction (exchanges s); simpl; lra.
Qed.

(** ** Which exchanges a valid batch can hold *)

Definition allowed (p : problem) (x : exchange) : bool :=
  few_groups (max_distinct p) x && not_forbidden (criteria p) x.

Theorem valid_exchanges_are_allowed p s L K x :
  valid p s -> batch_of p = Some (L, K) -> In x (exchanges s) -> allowed p x = true.
Proof.
  intros Hs Hbatch%(valid_in_batch _ _ Hs) Hx. apply andb_true_intro. split; apply forallb_forall.
  - intros [G most] Hrule. apply N.leb_le, (batch_max_distinct _ _ _ _ Hbatch _ _ _ Hrule Hx).
  - intros c Hc. destruct (measured c) as [|[| | | | | |table unused]|] eqn:E; trivial.
    pose proof (batch_allowed _ _ _ _ Hbatch c table unused x Hc E Hx). now destruct (table x).
Qed.
