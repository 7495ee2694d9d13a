(** * Rows on people: each gives or receives once at most, and a required patient receives *)

From Kx Require Export Optimality.Rows.Standing.
Local Open Scope Z_scope.

Definition donor_row (d : id) : form := row 1 [each (-1) (FromDonor d) always].

Definition patient_row (q : id) : form := row 1 [each (-1) (ToPatient q) always].

Definition required_row (p : problem) (q : id) : option form :=
  if existsb (same q) (required p) then Some (row (-1) [each 1 (ToPatient q) always]) else None.

Section People.
  Variables (p : problem) (s : schedule) (timed : timing) (columns : list column).
  Hypotheses (is_valid : valid p s) (standing : stands_for s timed (items columns)).

  Lemma donor_row_holds d : holds (pool_of p) columns (donor_row d).
  Proof.
    count_terms. rewrite (count_of_edges _ _ _ standing _ (fun e => same (donor e) d))
      by (intros; apply andb_true_r).
    pose proof (count_one_key _ d _ (valid_donors _ _ is_valid)). lia.
  Qed.

  Lemma patient_row_holds q : holds (pool_of p) columns (patient_row q).
  Proof.
    count_terms. rewrite (count_of_edges _ _ _ standing _ (fun e => same (patient e) q))
      by (intros; apply andb_true_r).
    pose proof (count_one_key _ q _ (valid_patients _ _ is_valid)). lia.
  Qed.

  Lemma required_row_holds q f : required_row p q = Some f -> holds (pool_of p) columns f.
  Proof.
    unfold required_row. destruct (existsb _ _) eqn:E; [intros [= <-]|easy].
    apply existsb_exists in E as (r & (x & E & Hx)%(valid_required _ _ is_valid)%in_map_iff & ->%same_true).
    count_terms. rewrite (count_of_edges _ _ _ standing _ (fun e => same (patient e) r))
      by (intros; apply andb_true_r).
    pose proof (count_some (fun x => same (patient (via x)) r) _ x Hx (proj2 (same_true _ _) E)). lia.
  Qed.
End People.
