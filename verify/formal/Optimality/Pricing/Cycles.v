(** * The most that short cycles can gain, without listing them

    A cycle that gains has a start from which every prefix gains. So it is enough to spread positive
    amounts from each club, and to see what comes back. That is the share of the club's patients. *)

From Kx Require Export Optimality.Pricing.Shares Optimality.Pricing.Spread Optimality.Basics.Paths.
Local Open Scope Z_scope.

Section Climbing.
  Context {A : Type} (g : A -> Z).

  (** From the amount a, the running total stays positive. *)
  Fixpoint climbs (a : Z) (l : list A) : Prop :=
    match l with [] => True | e :: rest => 0 < a + g e /\ climbs (a + g e) rest end.

  Lemma climbs_from_higher l : forall a b, climbs a l -> a <= b -> climbs b l.
  Proof. induction l; simpl; [easy|]. intros x y [H1 H2] H. split; [|eapply IHl; [exact H2|]]; lia. Qed.

  Lemma climbs_app l1 l2 : forall a, climbs a l1 -> climbs (a + zsum g l1) l2 -> climbs a (l1 ++ l2).
  Proof.
    induction l1; simpl; intros b; [now rewrite Z.add_0_r|]. rewrite Z.add_assoc. intuition.
  Qed.

  (** Cut the list where its running total is lowest for the last time. *)
  Lemma cut_at_lowest l : exists l1 l2,
    l = l1 ++ l2 /\ zsum g l1 <= 0 /\ climbs 0 l2 /\ forall a, 0 < a + zsum g l1 -> climbs a l1.
  Proof.
    induction l as [|e l (l1 & l2 & -> & Hlow & Hup & Hdown)]; [now exists [], []|].
    destruct (Z.le_gt_cases (g e + zsum g l1) 0).
    - exists (e :: l1), l2. simpl. repeat split; trivial; [|apply Hdown]; lia.
    - exists [], (e :: l1 ++ l2). simpl. repeat split; try lia.
      apply climbs_app; [apply Hdown|apply (climbs_from_higher _ _ _ Hup)]; lia.
  Qed.

  Lemma some_rotation_climbs l : 0 < zsum g l -> exists l1 l2, l = l1 ++ l2 /\ climbs 0 (l2 ++ l1).
  Proof.
    destruct (cut_at_lowest l) as (l1 & l2 & -> & _ & Hup & Hdown). rewrite zsum_app.
    exists l1, l2. split; [easy|]. apply climbs_app; [easy|]. apply Hdown. lia.
  Qed.
End Climbing.

Definition highest {A} (f : A -> Z) (l : list A) : Z := fold_right (fun x => Z.max (f x)) 0 l.

Lemma highest_covers {A} (f : A -> Z) l x : In x l -> f x <= highest f l.
Proof. induction l as [|y l IH]; [easy|]. intros [->|H%IH]; simpl; lia. Qed.

Lemma highest_not_negative {A} (f : A -> Z) l : 0 <= highest f l.
Proof. induction l; simpl; lia. Qed.

Section Cycles.
  Variable P : pool.

  Definition forward (g : edge -> Z) (e : edge) : step := Step (giver P e) (g e) (taker P e).

  (** The best walk of at most [S n] steps from a club back to it, of those that climb. *)
  Definition best_return (all : list step) (n : nat) : id -> Z :=
    let onward := steps_from (clubs P) all in
    let into := index_by target all in
    fun start =>
      let reached := spread onward (fun c => negb (same c start)) [start] blank n in
      let closing s :=
        let so_far := best reached (origin s) in
        if same (origin s) start || (0 <? so_far) then so_far + gain s else 0 in
      highest closing (bucket into start).

  Lemma best_return_covers g all n first rest :
    simple_cycle P (first :: rest) -> incl (map (forward g) (first :: rest)) all ->
      (length rest <= n)%nat ->
    climbs g 0 (first :: rest) -> zsum g (first :: rest) <= best_return all n (giver P first).
  Proof.
    intros Hcycle. pose proof (simple_cycle_leads _ _ _ Hcycle) as Hleads.
    destruct Hcycle as (_ & _ & [Hstart _]%NoDup_cons_iff). set (start := giver P first) in *.
    set (at_round := spread (steps_from (clubs P) all) (fun c => negb (same c start)) [start] blank).
    (* The walk has reached the edge e after k steps, with the amount a. *)
    enough (Hwalk : forall e k a,
      leads P (taker P e) rest start -> incl (map (forward g) (e :: rest)) all ->
        (k + length rest <= n)%nat ->
      climbs g a (e :: rest) -> a <= best (at_round k) (giver P e) -> giver P e = start \/ 0 < a ->
      a + zsum g (e :: rest) <= best_return all n start).
    { intros. apply (Hwalk first O 0); auto using best_not_negative. }
    clear Hleads. induction rest as [|next rest IH];
      intros e k a Hleads [He Hall]%incl_cons_inv Hk [Hpositive Hclimbs] Ha Hactive.
    - simpl in Hleads. unfold best_return. fold at_round.
      rewrite <- (highest_covers _ _ (forward g e)) by (rewrite <- Hleads; apply (in_bucket target _ _ He)).
      assert (best (at_round k) (giver P e) <= best (at_round n) (giver P e))
        by (apply spread_monotone; lia).
      simpl. destruct (same_spec (giver P e) start), (Z.ltb_spec 0 (best (at_round n) (giver P e))); simpl;
        lia.
    - destruct Hleads as [Hnext Hleads]. simpl in Hstart, Hk.
      change (a + (g e + zsum g (next :: rest)) <= best_return all n start). rewrite Z.add_assoc.
      apply IH with (k := S k); auto; [lia|]. rewrite Hnext.
      etransitivity; [|apply spread_follows_step with (s := forward g e) (clubs := clubs P) (all := all)];
        simpl; fold at_round; trivial; [lia| |rewrite best_blank; lia].
      destruct (same_spec (taker P e) start); [|easy]. destruct Hstart. left. congruence.
  Qed.

  (** No edge of a cycle that gains loses more than its other edges could make up. *)
  Definition hopeful (all : list step) (n : nat) : list step :=
    let least := - (highest gain all * Z.of_nat n) in filter (fun s => least <? gain s) all.

  Lemma gaining_cycle_is_hopeful g all n l :
    incl (map (forward g) l) all -> (length l <= S n)%nat -> 0 < zsum g l ->
    incl (map (forward g) l) (hopeful all n).
  Proof.
    intros Hall Hlength Hgain s Hs. apply filter_In. split; [auto|]. apply Z.ltb_lt.
    apply in_map_iff in Hs as (e & <- & (l1 & l2 & ->)%in_split).
    rewrite <- (zsum_permutation g _ _ (Permutation_middle l1 l2 e)) in Hgain.
    assert (Hrest : zsum g (l1 ++ l2) <= zsum (fun _ => highest gain all) (l1 ++ l2)).
    { apply zsum_le. intros d Hd. apply (highest_covers gain all (forward g d)), Hall, in_map.
      rewrite in_app_iff in *. simpl. tauto. }
    rewrite zsum_constant in Hrest. rewrite app_length in Hlength, Hrest.
    pose proof (highest_not_negative gain all). simpl in *. nia.
  Qed.

  Variables (layers : list id) (longest : id -> nat) (usable : id -> list edge).

  Definition ring (c : id * list edge) : list item := map (Item (fst c) true) (snd c).

  Definition offer_cycles (gain : column -> Z) (shares : table) (t : id) : table :=
    match longest t with
    | O => shares
    | S n =>
        let all := map (forward (fun e => gain (single (Item t true e)))) (usable t) in
        let best_from := best_return (hopeful all n) n in
        fold_left (fun shares c => offer c (best_from c) shares) (clubs P) shares
    end.

  Definition cycles_ceiling (gain : column -> Z) : Z :=
    let shares := fold_left (offer_cycles gain) layers blank in
    zsum (fun p => best shares (club_of_patient P p)) (patients P).

  Definition ring_fits (c : id * list edge) : Prop :=
    In (fst c) layers /\ simple_cycle P (snd c) /\ (length (snd c) <= longest (fst c))%nat /\
      incl (snd c) (usable (fst c)).

  Hypothesis givers_known : forall t e, In e (usable t) -> In (giver P e) (clubs P).

  Lemma some_club_has_the_gain gain t l :
    ring_fits (t, l) -> let g e := gain (single (Item t true e)) in 0 < zsum g l ->
    exists e, In e l /\ zsum g l <= best (fold_left (offer_cycles gain) layers blank) (giver P e).
  Proof.
    intros (Ht & Hcycle & Hlength & Husable) g Hgain. simpl in *.
    destruct (some_rotation_climbs g l Hgain) as (l1 & l2 & -> & Hclimbs).
    apply simple_cycle_rotated in Hcycle. pose proof (Permutation_app_comm l1 l2) as Hsame.
    rewrite (zsum_permutation g _ _ Hsame) in *. rewrite Hsame in Hlength.
    assert (Hin : incl (l2 ++ l1) (l1 ++ l2)) by (intros e; now rewrite Hsame).
    destruct (l2 ++ l1) as [|first rest]; [easy|]. exists first. split; [apply Hin; now left|].
    apply steps_count with (x := t); trivial; unfold offer_cycles.
    { intros shares u. destruct (longest u); [apply below_refl|]. apply steps_keep. intros.
      apply offer_keeps. }
    intros shares. destruct (longest t) as [|n]; [easy|].
    apply steps_count with (x := giver P first);
      [intros; apply offer_keeps|apply (givers_known t); auto with datatypes|].
    intros before. rewrite <- offer_counts. apply best_return_covers; trivial; [|simpl in Hlength; lia].
    apply gaining_cycle_is_hopeful; trivial. apply incl_map. now apply incl_tran with (l1 ++ l2).
  Qed.

  Theorem cycles_ceiling_bounds gain rings :
    Forall ring_fits rings -> distinct_patients P (flat_map ring rings) ->
    zsum gain (map single (flat_map ring rings)) <= cycles_ceiling gain.
  Proof.
    intros Hfit Honce. unfold cycles_ceiling. set (shares := fold_left _ _ _).
    rewrite <- (shares_within_all P _ _ Honce) by (intros; apply best_not_negative).
    unfold shares_of. rewrite zsum_map, !zsum_flat_map. apply zsum_le. intros [t l] Hring.
    rewrite Forall_forall in Hfit. apply Hfit in Hring. unfold ring. rewrite !zsum_map. simpl.
    destruct (Z.lt_ge_cases 0 (zsum (fun e => gain (single (Item t true e))) l)) as [Hgain|Hloss].
    - destruct (some_club_has_the_gain gain t l Hring Hgain) as (e & He & ->).
      destruct Hring as (_ & (_ & (a & Hround) & _) & _).
      destruct (edge_before P l a e Hround He) as (d & Hd & <-).
      apply (member_le_zsum (fun e => best shares (taker P e))); auto using best_not_negative.
    - rewrite Hloss. apply zsum_not_negative. intros. apply best_not_negative.
  Qed.
End Cycles.
