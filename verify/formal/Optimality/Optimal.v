(** * The optimality checker, and its theorem

    A schedule that is better than the plan equals it on some first criteria and exceeds it on the
    next. The hints refute each of these cases in turn, for as many levels as they can.

    It is enough to refute the schedules that use no more frames than they need, and whose chains
    end with their best donors: any other can be changed into one of those, and is then no worse. *)

From Coq Require Import Lqa.
From Kx Require Import Optimality.Hints Optimality.Structure.Merging.
From Kx Require Import Optimality.Views.Plain Optimality.Views.Linked Optimality.Views.Chained.
From Kx Require Import Optimality.Views.Exchanges Optimality.Views.Chance.

(** The exchanges are listed once, and shared by the levels. *)
Definition view_for (p : problem) (k : census) (by_exchanges : option (layout -> view)) (hint : view_hint)
  : option view :=
  let? lay := lay_out p (layer_of_frame hint) (fitted hint) in
  match kind hint with
  | PlainView => Some (plain_view p lay)
  | LinkedView list_cycles dead => linked_view p k lay list_cycles dead
  | ChainedView list_cycles ordered => chained_view p k lay list_cycles ordered
  | ExchangesView => option_map (fun view_in => view_in lay) by_exchanges
  | ChanceView => chance_view p k
  end.

Lemma view_for_sound p by_exchanges hint v :
  well_formed p -> are_sound p by_exchanges -> view_for p (take_census p) by_exchanges hint = Some v -> is_sound p v.
Proof.
  intros well Hshared. unfold view_for. destruct (lay_out p _ _) as [lay|] eqn:Hlay; [|easy].
  apply lay_out_sound in Hlay; [|easy]. destruct (kind hint).
  - intros [= <-]. now apply plain_view_sound.
  - now apply linked_view_sound.
  - now apply chained_view_sound.
  - destruct by_exchanges; [intros [= <-]|easy]. now apply Hshared.
  - now apply chance_view_sound.
Qed.

Section Levels.
  Variables (p : problem) (k : census) (by_exchanges : option (layout -> view)).

  (** [held] are the aims to equal the plan on the levels done, and [reached] its values on the rest. *)
  Fixpoint levels_refuted (held : list aim) (ranked : list criterion) (reached : list Q)
                          (proofs : list (view_hint * refutation rule)) : nat :=
    match ranked, reached, proofs with
    | c :: ranked, worth :: reached, (hint, proof) :: proofs =>
        match view_for p k by_exchanges hint with
        | Some v =>
            if refutes_aims p k v (held ++ [Aim c true worth]) proof
            then S (levels_refuted (held ++ [Aim c false worth]) ranked reached proofs)
            else O
        | None => O
        end
    | _, _, _ => O
    end.
End Levels.

Lemma meets_one_more p s held a ranked :
  criteria p = map aimed_at held ++ aimed_at a :: ranked -> meets_all p s held -> meets p s a ->
  meets_all p s (held ++ [a]).
Proof.
  intros Hcriteria Hheld Ha n b Hb. destruct (Nat.lt_ge_cases n (length held)) as [Hn|Hn].
  - rewrite nth_error_app1 in Hb by easy. now apply Hheld.
  - rewrite nth_error_app2 in Hb by easy.
    rewrite Hcriteria, nth_error_app2, map_length by now rewrite map_length.
    destruct (n - length held)%nat as [|[|]]; [now injection Hb as <-|easy|easy].
Qed.

Lemma levels_refuted_sound p by_exchanges other :
  well_formed p -> are_sound p by_exchanges -> valid p other -> settled p other ->
  forall ranked held reached target proofs,
    criteria p = map aimed_at held ++ ranked -> meets_all p other held ->
    Forall2 Qeq reached target ->
    let n := levels_refuted p (take_census p) by_exchanges held ranked reached proofs in
    ~ better (firstn n (map (value p other) ranked)) (firstn n target).
Proof.
  intros well Hshared is_valid Hsettled.
  induction ranked as [|c ranked IH]; intros held reached target proofs Hcriteria Hheld Hreached; [easy|].
  inversion Hreached as [|worth ? rest ? Hworth Hrest]; subst; [easy|].
  destruct proofs as [|[hint proof] proofs]; [easy|].
  cbn [levels_refuted]. destruct (view_for _ _ _ hint) as [v|] eqn:Hv; [|easy].
  destruct (refutes_aims _ _ _ _ _) eqn:Hrefuted; [|easy]. apply view_for_sound in Hv; trivial.
  cbn [map firstn better]. intros [Hmore|[Hequal Hlater]].
  - apply (refuted_aims_are_not_met p other v _ _ well Hv Hrefuted is_valid Hsettled).
    apply meets_one_more with ranked; trivial. unfold meets. cbn. lra.
  - revert Hlater. apply IH; [now rewrite map_app, <- app_assoc| |easy].
    apply meets_one_more with ranked; trivial. unfold meets. cbn. lra.
Qed.

(** On how many criteria, from the first, the hints show that nothing beats the values [reached]. *)
Definition proved_levels (p : problem) (reached : list Q) (hints : tree) : nat :=
  match read_hints hints with
  | Some (scales, proofs) =>
      let p := with_enough_frames p in
      let k := take_census p in
      let by_exchanges := if is_empty scales then None else exchanges_view p k scales in
      levels_refuted p k by_exchanges [] (criteria p) reached proofs
  | None => O
  end.

Theorem proved_levels_refute p reached target hints :
  well_formed p -> Forall2 Qeq reached target -> forall any, valid p any ->
  ~ better (firstn (proved_levels p reached hints) (values p any)) (firstn (proved_levels p reached hints) target).
Proof.
  intros well Hreached any (short & Hshort & Hcut)%(enough_frames_lose_nothing p any well).
  apply with_enough_frames_well_formed in well.
  destruct (some_settled_schedule_is_no_worse _ short well Hshort)
    as (other & is_valid & Hsettled & Hended).
  rewrite with_enough_frames_criteria in Hended.
  intros Hbetter%(better_still _ _ _ (no_better_trans _ _ _ _ Hcut Hended)). revert Hbetter.
  unfold proved_levels. destruct (read_hints hints) as [[scales proofs]|]; [cbv zeta|easy].
  rewrite with_enough_frames_criteria.
  apply levels_refuted_sound; trivial; [|apply with_enough_frames_criteria|now intros [|]].
  destruct (is_empty scales); [easy|]. now apply exchanges_view_sound.
Qed.

Theorem proved_levels_sound p s reached hints :
  well_formed p -> Forall2 Qeq reached (values p s) -> optimal_on (proved_levels p reached hints) p s.
Proof. exact (proved_levels_refute p reached (values p s) hints). Qed.
