# The parts of context.h, oracle.h, rules.h and jobs.h that engine.pyx uses.

from libc.stdint cimport int64_t, uint8_t, uint64_t

cdef extern from "jobs/jobs.h" nogil:
    ctypedef enum sc_status:
        SC_OK, SC_HOST_ERROR, SC_NO_MEMORY, SC_BAD_RECIPE, SC_BROKEN
    ctypedef enum sc_path:
        SC_PORTABLE
    ctypedef enum sc_scale:
        SC_SMALL
    ctypedef enum sc_audit:
        SC_AUDIT_OFF
    enum:
        SC_DEBUG
    ctypedef enum sc_type:
        SC_DOUBLES, SC_LONGS, SC_INTS, SC_BYTES, SC_FLOATS, SC_HALVES, SC_CODES, SC_RECORD

    ctypedef struct sc_field:
        const char *name
        sc_type type
        const void *data
        int64_t length

    ctypedef struct sc_violation:
        const int *set
        int size, prefix, item
        double earlier_gain, gain

    ctypedef struct sc_host:
        void *self
        int (*poll)(void *) noexcept nogil
        int (*value)(void *, void *, const int *, int, const int *, int, double *) noexcept nogil
        int (*gains)(void *, void *, const int *, int, const int *, int, double *) noexcept nogil
        int (*bound)(void *, void *, const int *, int, const int *, int, int, double *,
                     double *) noexcept nogil
        int (*refuse)(void *, const sc_violation *) noexcept nogil

    ctypedef struct sc_optimum:
        void *holds
        int size
        double value

    ctypedef struct sc_journal:
        bint is_on
        char *bytes
        size_t size

    ctypedef struct sc_context:
        sc_journal journal
        int threads
        sc_status status
        int64_t violations
        double exact_below
        sc_optimum optimum
        const char *complaint

    ctypedef struct sc_recipe:
        const char *family
        int n
        sc_field fields
        const sc_recipe *parts
        int part_count
        void *callbacks
        bint monotone, submodular
        sc_audit audit

    ctypedef struct sc_amounts:
        const int64_t *starts
        const int *others
        const int64_t *amounts

    ctypedef struct sc_linear:
        int count
        const int64_t *limits
        const int64_t *headrooms
        sc_amounts by_rule, by_item

    ctypedef struct sc_rules:
        int max_size, min_size
        const int *included
        const int *free
        int included_count, free_count
        const int64_t *costs
        int64_t budget
        const int *groups
        const int *group_limits
        int group_count
        const int *rivals
        const int64_t *rival_starts
        bint are_rivals_clustered
        int item_count
        sc_linear linear

    ctypedef struct sc_items:
        const int *items
        int count

    ctypedef struct sc_precision:
        double grid, grid_below, tolerance
        bint may_be_whole

    ctypedef struct sc_picks:
        int *order
        int size
        double bound

    ctypedef struct sc_greedy:
        bint per_cost
        int sample

    ctypedef struct sc_ranking:
        double *best
        double *second
        int *owners

    ctypedef struct sc_tile:
        sc_items clients, sites
        double *radii
        const double *site_radii

    ctypedef struct sc_entries:
        int *rows
        int *positions
        double *benefits
        int64_t count

    ctypedef struct sc_improvement:
        sc_items pool
        sc_scale scale
        int64_t work
        uint64_t seed

    enum:
        SC_MOST_QUOTAS

    ctypedef struct sc_quotas:
        int *numbers
        int length

    ctypedef struct sc_clusters:
        int count
        const int *starts
        const int *items
        const double *remoteness

    ctypedef struct sc_subproblem:
        sc_quotas quotas
        double bound, pace
        sc_items chosen
        const uint8_t *candidates
        const double *multipliers
        const double *gains
        const double *relaxation
        int multiplier_count, gain_count, relaxation_count
        sc_subproblem *next

    ctypedef struct sc_exploration:
        sc_precision precision
        const sc_subproblem *subproblems
        int64_t work
        sc_scale scale
        uint64_t seed
        bint is_heuristic
        sc_clusters clusters
        sc_items best
        double gamma
        int started
        sc_subproblem *remaining
        double discarded_bound
        int64_t nodes

    ctypedef struct sc_row:
        sc_precision precision
        sc_items anchor
        double gamma
        int iterations
        const double *multipliers
        int multiplier_count
        double base, bound
        double *weights

    sc_path sc_widest_path()
    double sc_seconds()
    void sc_open_context(sc_context *, sc_host, sc_path)
    void sc_close_context(sc_context *)
    double sc_cutoff(sc_precision, double gamma)
    void sc_run_value(sc_context *, const sc_recipe *, sc_items, double *)
    void sc_run_gains(sc_context *, const sc_recipe *, sc_items, sc_items, double *)
    void sc_run_greedy(sc_context *, const sc_recipe *, const sc_rules *, sc_greedy, sc_picks *)
    void sc_run_plan(sc_context *, const sc_recipe *, sc_items, sc_entries *)
    void sc_run_ceiling(sc_context *, const sc_recipe *, const sc_rules *, double *)
    void sc_run_ranking(sc_context *, const sc_recipe *, sc_items, sc_ranking *)
    void sc_run_radii(sc_context *, const sc_recipe *, const sc_tile *, int rank)
    void sc_run_pairs(sc_context *, const sc_recipe *, const sc_tile *, sc_entries *)
    void sc_run_improvement(sc_context *, const sc_recipe *, const sc_rules *, sc_improvement,
                            sc_picks *)
    void sc_run_exploration(sc_context *, const sc_recipe *, const sc_rules *, sc_exploration *)
    void sc_run_row(sc_context *, const sc_recipe *, const sc_rules *, sc_row *)
