(** * What holds of the edges of a valid batch *)

From Kx Require Export Optimality.Basics.Paths.
Local Open Scope Z_scope.

Lemma altruist_has_no_patient P c : is_altruist P c = true -> patients_of P c = [].
Proof. unfold is_altruist. now destruct (donors_of P c), (patients_of P c). Qed.

Section InBatch.
  Variables (p : problem) (s : schedule) (L K : nat).
  Hypotheses (well : well_formed p) (is_valid : valid p s) (batch : batch_of p = Some (L, K)).
  Let P := pool_of p.
  Let made := map via (transplants s).

  Lemma made_in_pool e : In e made -> In e (edges P).
  Proof. intros (x & <- & Hx)%in_map_iff. now apply is_valid. Qed.

  Lemma made_are_steps : Permutation made (flat_map steps (exchanges s)).
  Proof. apply (valid_in_batch _ _ is_valid _ _ batch). Qed.

  Lemma step_is_made x e : In x (exchanges s) -> In e (steps x) -> In e made.
  Proof. intros Hx He. rewrite made_are_steps. apply in_flat_map. eauto. Qed.

  Lemma exchanges_are_exchanges x : In x (exchanges s) -> is_exchange P x.
  Proof. apply (valid_in_batch _ _ is_valid _ _ batch). Qed.

  Lemma givers_distinct : NoDup (map (giver P) made).
  Proof. unfold made. rewrite map_map. apply (valid_in_batch _ _ is_valid _ _ batch). Qed.

  Lemma patients_of_made_distinct : NoDup (map patient made).
  Proof. unfold made. rewrite map_map. apply is_valid. Qed.

  Lemma distinct_within_exchange {B} (key : edge -> B) x :
    NoDup (map key made) -> In x (exchanges s) -> NoDup (map key (steps x)).
  Proof. rewrite made_are_steps. apply distinct_in_each. Qed.

  Lemma cycle_is_simple l : In (Cycle l) (exchanges s) -> simple_cycle P l.
  Proof.
    intros H. pose proof (distinct_within_exchange _ _ givers_distinct H).
    apply exchanges_are_exchanges in H. destruct l; [easy|]. destruct H. repeat split; eauto. easy.
  Qed.

  Lemma taker_has_a_patient e : In e made -> patients_of P (taker P e) <> [].
  Proof. intros H%made_in_pool%(patient_of_taker P (pool_well_formed _ well)) E. now rewrite E in H. Qed.

  (** A club has one patient at most, and so receives once at most. *)
  Lemma takers_tell_apart d e : In d made -> In e made -> taker P d = taker P e -> d = e.
  Proof.
    intros Hd He E. apply (distinct_keys_tell_apart patient made); auto using patients_of_made_distinct.
    apply made_in_pool in Hd, He. pose proof (pool_well_formed _ well) as Hpool.
    destruct (batch_clubs _ _ _ _ (valid_in_batch _ _ is_valid _ _ batch) _ (taker_in_clubs _ Hpool _ He))
      as [Hone _].
    apply (patient_of_taker _ Hpool) in Hd, He. fold P in Hone, Hd, He. rewrite E in Hd.
    destruct (patients_of P (taker P e)) as [|q [|]]; simpl in *; intuition (congruence || lia).
  Qed.

  (** A club with no patient can only start a chain. *)
  Lemma no_chain_no_gift e : K = O -> In e made -> patients_of P (giver P e) <> [].
  Proof.
    intros HK He. rewrite made_are_steps in He. apply in_flat_map in He as ([l|l last] & Hx & He).
    - destruct (cycle_is_simple l Hx) as (_ & (a & Hround) & _).
      destruct (edge_before P l a e Hround He) as (d & Hd & <-).
      eauto using taker_has_a_patient, step_is_made.
    - apply (batch_chain_cap _ _ _ _ (valid_in_batch _ _ is_valid _ _ batch)) in Hx.
      destruct l; simpl in *; [easy|lia].
  Qed.

  Lemma edge_before_is_in_same_exchange x d e :
    In x (exchanges s) -> In e (steps x) -> In d made -> taker P d = giver P e -> In d (steps x).
  Proof.
    intros Hx He Hd E.
    enough (In (giver P e) (map (taker P) (steps x))) as (z & Ez & Hz)%in_map_iff.
    { rewrite (takers_tell_apart d z); eauto using step_is_made. congruence. }
    apply (in_map (giver P)) in He. apply exchanges_are_exchanges in Hx.
    destruct x as [[|first w]|[|first w] last]; try easy; cbn [steps] in *.
    - now rewrite <- (round_trip_balances _ _ _ (proj1 Hx)).
    - destruct Hx as (Hfirst%altruist_has_no_patient & c & Hleads%givers_are_takers & _).
      assert (Hin : In (giver P e) (map (giver P) (first :: w) ++ [c])) by auto with datatypes.
      rewrite Hleads in Hin. destruct Hin; [|easy]. destruct (taker_has_a_patient d Hd). congruence.
  Qed.

  Lemma path_is_in_one_exchange l : forall e b,
    leads P (taker P e) l b -> incl (e :: l) made -> exists x, In x (exchanges s) /\
      incl (e :: l) (steps x).
  Proof.
    induction l as [|next l IH]; intros e b Hleads [He Hl]%incl_cons_inv.
    - rewrite made_are_steps in He. apply in_flat_map in He as (x & Hx & He).
      eauto using incl_cons, incl_nil_l.
    - destruct Hleads as [E Hleads]. destruct (IH next b Hleads Hl) as (x & Hx & Hin). exists x.
      split; [easy|].
      apply incl_cons; [|easy]. apply edge_before_is_in_same_exchange with next; auto with datatypes.
  Qed.

  Theorem any_chain_is_short e l b :
    leads P (taker P e) l b -> patients_of P (giver P e) = [] -> NoDup (e :: l) -> incl (e :: l) made ->
    (length (e :: l) <= K)%nat.
  Proof.
    intros Hleads Hstart Hnew (x & Hx & Hin)%(path_is_in_one_exchange l e b Hleads).
    rewrite (NoDup_incl_length Hnew Hin). destruct x as [w|w last].
    - destruct (cycle_is_simple w Hx) as (_ & (a & Hround) & _).
      destruct (edge_before P w a e Hround) as (d & Hd & E); [auto with datatypes|].
      destruct (taker_has_a_patient d); [eauto using step_is_made|congruence].
    - apply (batch_chain_cap _ _ _ _ (valid_in_batch _ _ is_valid _ _ batch) _ _ Hx).
  Qed.

  (** A cycle among the transplants lies in one exchange. That is no chain, since the cycle would
      have to go back along it to the altruist. *)
  Theorem any_cycle_is_short l : simple_cycle P l -> incl l made -> (length l <= L)%nat.
  Proof.
    intros Hcycle Hmade. destruct l as [|e rest]; [simpl; lia|].
    destruct (path_is_in_one_exchange rest e _ (simple_cycle_leads _ _ _ Hcycle) Hmade) as (x & Hx & Hin).
    pose proof (Hin e (in_eq _ _)) as He. pose proof (fun d => step_is_made x d Hx) as Hsteps.
    destruct Hcycle as (_ & (a & Hround) & Hnew). destruct x as [w|w last]; simpl in He, Hsteps.
    - rewrite <- (batch_cycle_cap _ _ _ _ (valid_in_batch _ _ is_valid _ _ batch) w Hx).
      apply NoDup_incl_length; [now apply NoDup_map_inv in Hnew|easy].
    - exfalso. clear Hin. apply exchanges_are_exchanges in Hx. destruct w as [|first w]; [easy|].
      destruct Hx as (Hfirst%altruist_has_no_patient & c & Hleads & _).
      assert (Hunfed : forall d, In d (e :: rest) -> taker P d <> giver P first).
      { intros d Hd%Hmade%taker_has_a_patient E. now rewrite E in Hd. }
      revert He Hsteps Hleads Hunfed. generalize (first :: w) as l. generalize (giver P first) as from.
      intros from l. revert from. induction l as [|next l IH]; [easy|].
      intros from He Hsteps [<- Hleads] Hunfed.
      assert (Hout : ~ In next (e :: rest)).
      { intros (d & Hd & E)%(edge_before P _ a _ Hround). now apply (Hunfed d). }
      destruct He as [->|He]; [apply Hout; now left|]. apply (IH (taker P next)); auto with datatypes.
      intros d Hd E%takers_tell_apart; [congruence|auto|auto with datatypes].
  Qed.
End InBatch.
