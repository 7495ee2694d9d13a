(** * Each chain may as well end with its best donor

    Who ends a chain changes only what that chain is worth. So giving every chain the allowed ending
    that ranks best keeps a schedule valid, and makes it no worse. It is therefore enough to refute
    the schedules that are *settled* in this way, as a certificate does. *)

From Coq Require Import Lqa.
From Kx Require Export Optimality.Structure.Allowance Optimality.Structure.ExchangeValues Optimality.Basics.Ranking.
From Kx Require Import Validity.Batch Validity.Splitting.

Definition endings (P : pool) (k : census) (l : list edge) : list exchange :=
  match l with
  | [] => []
  | first :: _ =>
      match donors_in k (taker P (last l first)) with
      | [] => [Chain l None]
      | donors => map (fun d => Chain l (Some d)) donors
      end
  end.

Fixpoint best_of (ranks : exchange -> list Q) (l : list exchange) : option exchange :=
  match l with
  | [] => None
  | x :: rest =>
      match best_of ranks rest with
      | Some y => Some (if outranks (ranks y) (ranks x) then y else x)
      | None => Some x
      end
  end.

Definition best_ending (p : problem) (k : census) : list edge -> option exchange :=
  let valuers := map (net_value p) (criteria p) in
  fun l => best_of (fun x => map (fun value => value x) valuers) (filter (allowed p) (endings (pool_of p) k l)).

Definition settled (p : problem) (s : schedule) : Prop := forall L K l ending,
  batch_of p = Some (L, K) -> In (Chain l ending) (exchanges s) ->
    best_ending p (take_census p) l = Some (Chain l ending).

Lemma leads_to_last P l : forall a b d, l <> [] -> leads P a l b -> taker P (last l d) = b.
Proof.
  induction l as [|e [|next l] IH]; [easy|now intros a b d _ [_ H]|]. intros a b d _ [_ H].
  now apply (IH _ _ d) in H.
Qed.

Lemma in_endings p l a c x : l <> [] -> leads (pool_of p) a l c ->
  In x (endings (pool_of p) (take_census p) l) <-> exists ending, x = Chain l ending /\
    ends_with (pool_of p) c ending.
Proof.
  intros Hsome Hleads. unfold endings. destruct l as [|first rest]; [easy|].
  rewrite (leads_to_last _ _ _ _ first Hsome Hleads), donors_in_is. unfold ends_with.
  destruct (donors_of _ c) as [|d others].
  - split; [intros [<-|[]]; now exists None|]. intros ([|] & -> & H); [easy|now left].
  - rewrite in_map_iff. split; [intros (z & <- & H); now exists (Some z)|].
    intros ([z|] & -> & H); [eauto|easy].
Qed.

Section Settling.
  Variable p : problem.

  Definition improves (x y : exchange) : Prop :=
    no_better (fun c => net_value p c x) (fun c => net_value p c y) (criteria p).

  Lemma best_of_is_best l :
    match best_of (fun x => map (fun value => value x) (map (net_value p) (criteria p))) l with
    | Some y => In y l /\ forall x, In x l -> improves x y
    | None => l = []
    end.
  Proof.
    induction l as [|x l IH]; [easy|]. cbn [best_of]. destruct (best_of _ l) as [y|].
    - destruct IH as [Hy Hbest]. rewrite !map_map.
      pose proof (outranks_decides (fun c => net_value p c y) (fun c => net_value p c x) (criteria p)) as H.
      destruct (outranks _ _); (split; [auto with datatypes|]); intros z [<-|Hz]; auto;
        [apply no_better_refl|].
      apply (no_better_trans _ _ _ _ (Hbest z Hz) H).
    - subst l. split; [now left|]. intros z [<-|[]]. apply no_better_refl.
  Qed.

  Definition settle (x : exchange) : exchange :=
    match x with
    | Chain l _ => match best_ending p (take_census p) l with Some y => y | None => x end
    | Cycle _ => x
    end.

  Variables (s : schedule) (L K : nat).
  Hypotheses (well : well_formed p) (is_valid : valid p s) (batch : batch_of p = Some (L, K)).

  Lemma settle_changes_the_ending x : In x (exchanges s) ->
    is_exchange (pool_of p) (settle x) /\ allowed p (settle x) = true /\ improves x (settle x) /\
    match x with
    | Cycle _ => settle x = x
    | Chain l _ => exists ending, settle x = Chain l ending /\
      best_ending p (take_census p) l = Some (settle x)
    end.
  Proof.
    intros Hx. pose proof (valid_exchanges_are_allowed p s L K x is_valid batch Hx) as Hallowed.
    apply (exchanges_are_exchanges p s L K is_valid batch) in Hx.
    destruct x as [l|[|first rest] ending]; [repeat split; trivial; apply no_better_refl|easy|].
    destruct Hx as (Haltruist & c & Hleads & Hend).
    pose proof (fun x => in_endings p (first :: rest) _ _ x ltac:(easy) Hleads) as Hendings.
    set (candidates := filter (allowed p) (endings (pool_of p) (take_census p) (first :: rest))).
    assert (Hown : In (Chain (first :: rest) ending) candidates)
      by (apply filter_In; rewrite Hendings; eauto).
    pose proof (best_of_is_best candidates) as H. unfold settle, best_ending. fold candidates.
    destruct (best_of _ candidates) as [y|]; [|now rewrite H in Hown].
    destruct H as [[(other & -> & Hother)%Hendings Hy]%filter_In Hbest]. repeat split; eauto.
  Qed.

  Lemma settle_keeps_steps x : In x (exchanges s) -> steps (settle x) = steps x.
  Proof.
    intros (_ & _ & _ & H)%settle_changes_the_ending. destruct x; [easy|]. now destruct H as (? & -> & _).
  Qed.

  Let improved := {| transplants := transplants s; exchanges := map settle (exchanges s) |}.

  Lemma improved_is_valid : valid p improved.
  Proof.
    pose proof (valid_in_batch _ _ is_valid _ _ batch) as Hbatch. split; try apply is_valid.
    intros L' K' E. rewrite batch in E. injection E as <- <-.
    assert (Hallowed : forall y, In y (exchanges improved) ->
              few_groups (max_distinct p) y = true /\ not_forbidden (criteria p) y = true).
    { intros y (x & <- & Hx%settle_changes_the_ending)%in_map_iff. now apply andb_prop. }
    split; [apply Hbatch|repeat split| | | |].
    - cbn [improved exchanges transplants].
      rewrite flat_map_concat_map, map_map, (map_ext_in _ _ _ settle_keeps_steps).
      rewrite <- flat_map_concat_map. apply Hbatch.
    - apply Hbatch.
    - now intros y (x & <- & Hx%settle_changes_the_ending)%in_map_iff.
    - intros l (x & E & Hx)%in_map_iff. destruct (settle_changes_the_ending x Hx) as (_ & _ & _ & H).
      destruct x; [apply Hbatch; now rewrite <- E|destruct H as (? & H & _); congruence].
    - intros l ending (x & E & Hx)%in_map_iff. pose proof (settle_keeps_steps x Hx) as H. rewrite E in H.
      destruct x; [easy|]. simpl in H. subst l. apply (batch_chain_cap _ _ _ _ Hbatch _ _ Hx).
    - apply few_groups_sound, forallb_forall, Hallowed.
    - apply not_forbidden_sound, forallb_forall, Hallowed.
  Qed.

  Lemma improved_is_settled : settled p improved.
  Proof.
    intros ? ? l ending _ (x & E & (_ & _ & _ & H)%settle_changes_the_ending)%in_map_iff.
    destruct x; [easy|]. destruct H as (? & H1 & H2). congruence.
  Qed.

  Lemma value_moves_with_exchanges c : In c (criteria p) ->
    value p improved c - value p s c == sum (net_value p c) (exchanges improved) - sum (net_value p c) (exchanges s).
  Proof.
    intros Hc. destruct (exchanges_need_batch _ well) as [[_ Hfree]|(Hcertain & _ & Hsums)].
    2: { destruct (Hsums c Hc) as [w Hm]. unfold value, net_value, measure_of, net_measure.
         rewrite Hm, Hcertain. cbn [improved exchanges transplants]. rewrite sum_map.
         rewrite (sum_ext _ (fun x => signed (minimised c) (total (worth (pool_of p) w) (steps x))));
           [ring|]. intros x Hx. now rewrite settle_keeps_steps. }
    destruct (measured c) eqn:Hm.
    1-2: rewrite (value_by_exchange p s L K), (value_by_exchange p improved L K);
      auto using improved_is_valid; [ring|congruence..].
    unfold value, net_value. rewrite Hm. cbn [measure_of net_measure].
    rewrite !sum_zero by (now destruct (minimised c)).
    unfold longest. cbn [improved exchanges].
    rewrite map_map, (map_ext_in _ (fun x => length (steps x))); [ring|].
    intros x Hx. now rewrite settle_keeps_steps.
  Qed.

  Lemma improved_is_no_worse : no_better (value p s) (value p improved) (criteria p).
  Proof.
    assert (H : no_better (fun c => sum (net_value p c) (exchanges s))
                          (fun c => sum (net_value p c) (map settle (exchanges s))) (criteria p)).
    { generalize settle_changes_the_ending. generalize (exchanges s) as X.
      induction X as [|x X IH]; intros Heach.
      - apply no_better_refl.
      - eapply no_better_sum; [|apply (Heach x); now left|apply IH; intros; apply Heach; now right].
        intros c _. cbn [map sum]. ring. }
    eapply no_better_sum; [|exact H|apply (no_better_refl (fun _ => 0))].
    intros c Hc. rewrite value_moves_with_exchanges by easy. cbn [improved exchanges]. ring.
  Qed.
End Settling.

Theorem some_settled_schedule_is_no_worse p s : well_formed p -> valid p s ->
  exists other, valid p other /\ settled p other /\ no_better (value p s) (value p other) (criteria p).
Proof.
  intros well is_valid. destruct (batch_of p) as [[L K]|] eqn:Hshape.
  2: exists s; split; [easy|]; split; [intros ? ? ? ? E; congruence|apply no_better_refl].
  eexists. split; [apply (improved_is_valid p s L K)|split; [apply (improved_is_settled p s L K)|apply (improved_is_no_worse p s L K)]]; easy.
Qed.
