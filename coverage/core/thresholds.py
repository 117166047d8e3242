"""The numbers that tune `coverage/`, by topic. Each comment starts with the number's unit.

They trade time against memory, or one method against another, and none can cause a dead end.
Read them as `thresholds.NAME` where they are used, so that a test can change one in one place.
"""

from fractions import Fraction

# ---- When a domain is large

FEW_VALUES = 4
"""Values. Up to here each is its own atom, since looking for equal ones costs more than it saves."""

PAIRWISE_VALUES = 12
"""Values. Up to here SAT states "at most one" pair by pair, which needs no further variables."""

AT_MOST_ONE_GROUP = 6
"""Values. A larger domain states it pair by pair within groups of so many, and then among the groups."""

MOST_BRANCHED_ATOMS = 40
"""Atoms. A tied range with more is a measure, since a branch for each atom would swell the diagram."""

MANY_VALUES = 48
"""Values. Past this a domain makes long clauses, which are built with numpy and suit another solver."""

MOST_LISTED_VALUES = 50
"""Values. Up to here a form also lists a range value by value, so that it can be shown as a menu."""

LONG_DOMAIN = 512
"""Values. Past this a domain is handled by intervals, and a list of numbers counts as a range."""

# ---- Default budgets, which are linear in the guard's size

BASE_NOGOODS = 2_000
"""Learned nogoods that any problem may have. Real products need some hundreds or thousands."""

NOGOODS_PER_SIZE = 5
"""Further nogoods for each value, cube and automaton state of the guard."""

BASE_LINKS = 300_000
"""Links that any diagram may have. A form's time grows with them."""

LINKS_PER_SIZE = 10
"""Further links for each value, cube and automaton state of the guard."""

STORED_PRIVATE_NOGOODS = 256
"""Private nogoods of one stored BFR. They bound the portfolio's size."""

REQUESTED_PRIVATE_NOGOODS = 4096
"""Private nogoods of a BFR that is built on request. No portfolio has to hold it, so it may have more."""

# ---- The guard

BASE_REFUSALS = 8
"""Nogoods that are as quick to check as the smallest automaton."""

REFUSALS_PER_STATE = 2
"""Further such nogoods for each of its states."""

MOST_REFUSALS = 400
"""Nogoods. An automaton that needs more to be restated is quicker to check as it is."""

STATES_PER_CHECK = 256
"""States of an automaton that are made between two looks at the clock."""

MOST_WAYS_INTO_LONG_DOMAIN = 200_000
"""Automaton states times the values of a long domain. Past this, dead ends cannot be sought one by one."""

MOST_UNFINISHED_LEVELS = 1000
"""Levels that may have a dead end. With more, a BFR by removal is slow and keeps next to nothing."""

COUNTED_DEGREE_IN_QUESTION_ORDER = 40
"""Neighbours. Past this min-fill takes a hidden variable's fill to be the worst, as counting it is slow."""

COUNTED_DEGREE_IN_BRANCHING_ORDER = 100
"""Neighbours. The same for the compiler's order, where a better one repays more counting."""

# ---- Solvers

LEAST_LEVELS_PER_SOLVER = 200
"""Levels. Smaller components share a solver, since each solver has a fixed cost."""

CONFLICTS_PER_CALL = 2000
"""Conflicts. A SAT call holds the GIL and ignores signals, so it must be short."""

SPARE_SAT_VARIABLES = 1000
"""Spent selectors that the finder's solver may carry, beyond its own size, before it is renewed."""

CLAUSES_PER_SPARE_VARIABLE = 8
"""Clauses that a renewal must load again, for which the solver may carry one more."""

LEAST_VALUES_TO_COUNT = 6
"""Values. With fewer, a solver finds a dead end soon enough without an argument by counting."""

MOST_BITSET_VALUES = 1024
"""Values of a binary problem. Up to here bit operations are quicker than SAT."""

MOST_BITSET_NODES = 20_000
"""Values that one search on the bitsets may try. It learns nothing, so SAT then does better."""

BITSET_LISTING_FACTOR = 100
"""Times as many for listing solutions, where SAT would need a call for each."""

MOST_GROUPED_VALUES = 8
"""Values. Up to here it pays to group witnesses by their value before a constraint checks them."""

POOL_SOLUTIONS = 2048
"""Known solutions that are kept to answer questions without a solver. A multiple of 64."""

POOL_FEW_VALUES = 8
"""Values. Up to here their rows in the pool are quicker to join one by one than with numpy."""

# ---- The stages of a build

REPORT_SECONDS = 0.5
"""Seconds between two reports of progress."""

MOST_RESERVED_SHARE = 0.15
"""Share of the time limit that may be kept back for storing the result."""

MANY_WITNESSES = 1000
"""Witnesses. If settling the values would need more, it is quicker to read them off the diagram."""

FIRST_WITNESSES = 50
"""Witnesses. Here and at each doubling, it is judged whether compiling would be quicker."""

MOST_LISTING_CHECKS = 400
"""Looks at the clock, a few milliseconds apart, within which a product is listed, or else computed."""

MOST_LISTED_COPY_LINKS = 15_000
"""Copies times the variables of all copies. Listing takes time in proportion, and the seeds do not."""

SEEDED_VALUES_SECONDS = 1.5
"""Processor seconds to settle a computed model's values before sessions start. The cover tries again."""

MOST_FIRST_SEED_CELLS = 10_000
"""Seeds times variables before sessions start, as each number of copies needs one. The cover adds more."""

LEAST_FIRST_SEEDS = 8
"""However many variables there are."""

MOST_COVER_BITS = 1 << 27
"""Boxes times the problem's values, of a computed portfolio. Every API process has to hold twice as many."""

MOST_GROWN_BOXES = 100
"""Boxes that are widened along every variable. Later ones each cover a stretch of just one range."""

SAMPLED_CLICKS = 48
"""Random clicks from which a build tells how many need no worker."""

CLICKS_PER_WALK = 12
"""Of those, before it starts again with no choices."""

SAMPLED_CLICK_STEPS = 1_500_000
"""Steps, of about a microsecond, for all of them. A large model gets fewer clicks."""

LINKS_PER_SECOND = 50_000_000
"""Links that a form's two passes get through. A request is charged by it."""

STALL_SECONDS = 10.0
"""Seconds that learning may spend on a component's first level before it gives the component up."""

STALL_GROWTH = 30
"""Times as long again for its last level: the further learning has come, the likelier it is to end."""

BURDEN_UNFINISHED_SHARE = 0.75
"""Share of the levels. If learning leaves more unfinished, its nogoods only keep the bitsets from use."""

SAMPLE_SECONDS = 10
"""Seconds for sampling solutions, which only guide the later stages."""

LOSSY_SECONDS = 20
"""Seconds for each stage that removes values, under the default budget. Later BFRs add ever less."""

CHEAP_ANCHOR_WORK = 3_000_000
"""Anchors times the guard's size. Up to here they are worth their quicker first click."""

FRESH_ANCHOR_WORK = 1_000_000
"""Levels times values. Up to here each anchor is built from whole domains, which keeps more solutions."""

ORDERED_WORK_RATIO = 1.25
"""Times the processor time so far, which ordered BFRs may take once the diagram answers every click."""

LEAST_ORDERED_SECONDS = 1.25
"""Processor seconds that they may take however quick the build has been."""

SEED_TRIES = 3
"""Steered searches for one seed, of which the one farthest from the other seeds is taken."""

CLASH_SECONDS = 60
"""Seconds for narrowing down the constraints that leave no solution."""

COUNT_SECONDS = 60
"""Seconds for the count, and again for the share, when no time limit is shorter."""

# ---- Choosing BFRs by removal

MOST_SAMPLED_SOLUTIONS = 5_000
"""Solutions in the sample that guides removals. Each costs a solver call."""

MOST_SAMPLED_BITS = 1_000_000
"""Solutions times the problem's values. It keeps the sample of a large problem small."""

MOST_LISTED_SOLUTIONS = 20_000
"""Solutions. Up to here the bitsets list them all, which is better than a sample."""

PLAIN_SOLUTION_WEIGHT = 8
"""Weight of a sampled solution that the owner's preferences neither favour nor shun."""

MOST_SOLUTION_WEIGHT = 4096
"""Weight that no solution exceeds, so that a few cannot outweigh all others."""

UNCOVERED_VALUE_WEIGHT = 4
"""Times as much that a value is worth while no BFR reaches it, so that removals spare it."""

PROBED_GAIN_SHARE = 0.5
"""Share of the best seed's uncovered values. Seeds with as many are probed too."""

BITSET_PATIENCE = 2
"""Tries without a better BFR, after which probing stops on the bitsets. On SAT a try costs too much."""

PUT_BACK_WORK = 1500
"""Tries times levels that one BFR may spend on putting values back, since on SAT each is a call."""

MOST_PUT_BACK_TOGETHER = 3
"""Values that are put back at once, for a solution that lacks only those. More seldom succeed."""

MOST_RETREATS = 2000
"""Retreats of the look-ahead's search for a dead end in one nogood. Then it is taken to have one."""

# ---- Compiling the any-order BFR

SEARCH_STEPS_PER_LINK = 40
"""Steps of propagation and splitting for each link of the budget. They bound time and memory."""

BITS_PER_SEARCH_STEP = 8_000
"""Bits. Each so many in the search's sets make a step take as long again, so it is charged again."""

SEARCH_STEPS_PER_CHECK = 2_000
"""Steps between two looks at the clock and the budget, which cost more than a step."""

MOST_SEARCH_TABLE_BITS = 1 << 29
"""Cubes times atoms of one component. The search has several tables of that size."""

BUNDLE_VARIABLES = 16
"""Neighbouring variables whose fixed values become one node, which branches can then share."""

LARGE_AUTOMATON_STATES = 5_000
"""States. A larger automaton is not propagated ahead, since that would copy most of it at each step."""

MOST_PRICE_CELLS = 1_500_000_000
"""Cells of all price grids of one component: some seconds of numpy."""

PRICE_CELLS_AT_ONCE = 1 << 17
"""Cells of a price grid that are worked out together: few enough to stay in the processor's cache."""

# ---- What the two passes cost, in the time of one link

LAYER_COST = 1200
"""Links. A layer is a few calls of numpy, however small it is."""

BRANCH_COST = 10
"""Links. A branch starts a new sum."""

BLOCK_VALUES_PER_LINK = 8
"""Values of a block that cost as much as a link."""

LOWERING_GROWTHS = (60, 250, 1000, 4000)
"""Links that a node may gain to become lower, round by round, so that cheap gains come first."""

LOWERING_HEIGHT_SHARE = 0.7
"""Share of its height that one round tries to bring the diagram down to."""

LOWERING_LEAST_GAIN = 0.02
"""Share of the cost. A round that saves less is not taken."""

LOWERING_WORTHWHILE_SHARE = 0.25
"""Cost of the layers over that of the links. Below this, a lower diagram has little to save."""

# ---- Numbers that are computed

FEW_STEPS = 8
"""Values. A range in a sum that has more is carried as a segment, and not value by value."""

MOST_TERM_SHAPES = 2_000
"""Combinations of classes that one rule or price may tell apart. A sum with more is carried."""

MOST_BLOCK_SHAPES = 5_000
"""The same for all terms of a block together. Past this, one of its measures is shared."""

MOST_TERM_MEASURES = 5
"""Measures of one rule or price. A sum with more is carried, since boxes grow with each side."""

MOST_BLOCK_MEASURES = 8
"""The same for all terms of a block together. Past this, one of them is shared."""

BASE_SKELETON_LINKS = 100_000
"""Links of the graph of decisions. Fronts are carried through it by Python, so it must be the smaller."""

STEPS_PER_SHAPE = 200
"""Steps of the search that it takes to see what a shape means for a block's formulas."""

MOST_BOXED_MEASURES = 32
"""Measures of a term or a block where boxes are the last way left. Chains of simple rules do well there."""

MOST_SHARED_MEASURES = 3
"""Measures that are tried from outside. Each multiplies the sweeps of a question."""

MOST_NAMED_SUM_VALUES = 2_000
"""Values of a sum of attributes that several rules or prices read, up to which it is carried just once."""

MOST_LISTED_COUNT = 64
"""Values of a wide sum, up to which the graph keeps its running total, as it does for "at most three"."""

MOST_LISTED_SUM_LINKS = 1_000_000
"""Links that wide sums are guessed to need, up to which they are listed, with a count and ordered BFRs."""

MOST_LISTED_COMBINATIONS = 100_000
"""Combinations that a price line or three tied measures tell apart, up to which they are listed."""

MOST_LISTED_PAIRS = 100_000_000
"""Pairs of two tied measures' values, up to which the any-order BFR looks at each."""

QUICK_COUNT_SECONDS = 1.5
"""Processor seconds for the count where numbers are computed. It seldom succeeds with more."""

MOST_TRIED_LIMITS = 8
"""Outputs on which a build tries a limit. Each needs a plan of its own."""

BOXES_PER_CALL = 500
"""Boxes that take as long as numpy takes to start a call."""

BOXES_PER_WAVE = 2_048
"""Boxes into which the most promising ones are cut, to find the values that fit."""

BOXES_AT_ONCE = 8_192
"""Boxes that are narrowed together: few enough to stay in the processor's cache."""

FEW_OUTCOMES = 60
"""Outcomes. Up to here Python prunes them sooner than numpy does."""

MOST_SPELT_OUT_PAIRS = 3_000_000
"""Pairs of outcomes, up to which segments may be added outcome by outcome: 100 MB for a moment."""

FEW_PAIRS = 24
"""Pairs of segments. Up to here adding them all is quicker than finding out which matter."""

OUTCOMES_AT_ONCE = 256
"""Outcomes that are compared with all rivals in one call of numpy."""

STEPS_PER_KERNEL = 1_000
"""Steps that it takes to rewrite a family's formulas for a value of a shared measure."""

HUGE_NUMBER_SLOWNESS = 30
"""Times as long that arithmetic takes once it leaves 64 bits."""

MOST_STEPS_PER_QUESTION = 200_000
"""Steps, of about a microsecond, after which the sweeps leave a question to the seeds."""

MOST_PLANNING_CHECKS = 300
"""Looks at the clock within which a build must have a plan and its first form."""

STEPS_BETWEEN_PAUSES = 2_000
"""Steps between two looks at the clock, and at whether other requests are waiting."""

KEPT_SWEPT_ANSWERS = 256
"""Answers of each kind that the sweeps keep. Each has a receipt, which lists some hundred results."""

KEPT_KERNELS = 64
"""Values of the shared measures whose formulas a family keeps, and limits whose windows a plan keeps."""

KEPT_KERNEL_ANSWERS = 256
"""Answers of one kernel. The largest have a number for each shape and value."""

KEPT_FRONTS = 30_000
"""Fronts, and results of adding them. Each takes some hundred bytes a segment."""

# ---- Seeds and repair, in loop steps. One is the evaluation of a node: some tens of nanoseconds.

NODES_OF_A_SMALL_MODEL = 2_500
"""Nodes. Each budget below grows by itself for each so many in the program."""

FIND_STEPS = 1_000_000
"""Loop steps for a witness of a request's own choices. It is generous, since a worker is the next resort."""

QUICK_FIND_STEPS = 100_000
"""Loop steps for a witness that a reply can do without."""

SURVEY_STEPS = 500_000
"""Loop steps for all values of a form, and again for those that a price limit leaves in doubt."""

STEPS_PER_OPTION = 2_500
"""Loop steps for each option of a form, where that comes to more."""

MOST_SURVEY_STEPS = 8_000_000
"""Loop steps for a form of any size."""

FLOOR_STEPS = 60_000_000
"""Loop steps for proving what the copies of all parts cost at least. A process does that once for a model."""

NEAREST_STEPS = 150_000
"""Loop steps for the product that is nearest to some wishes."""

OPTIONS_STEPS = 1_000_000
"""Loop steps for that product with each of a form's options."""

WORKER_STRENGTH = 8
"""Times as many steps that a worker or a build takes, before it turns to CP-SAT."""

LOOP_STEPS_PER_STEP = 25
"""Loop steps that take a microsecond, which is a step of a request's budget."""

STEPS_PER_SEARCH = 200
"""Steps of that budget for setting a search up."""

STEPS_PER_CHECKED_RULE = 10
"""Steps of that budget for a rule or a price line that is worked out in exact arithmetic."""

SEEDS_TRIED = 4
"""Stored seeds, the nearest first, from which a search starts."""

SEEDS_SURVEYED = 64
"""Stored seeds, the nearest first, among which a form looks for one with a value that it has not reached."""

MOST_ROUTED_SEEDS = 512
"""Stored seeds among which the nearest are sought."""

LEAST_TRAIL = 4096
"""Changes of a box that can be taken back. The trail also has room for 16 for each node."""

MOST_DOUBTFUL_WITNESSES = 256
"""Witnesses of one form that are left to exact arithmetic, as their numbers are too large for a float."""

MOST_KEPT_POSITIONS = 2_000_000
"""Positions of all witnesses of one survey, where they are kept: 16 MB."""

PROOF_SECONDS = 2.0
"""Seconds in which CP-SAT may look for a cheaper or better configuration, and prove that there is none."""

FIRST_SOLVER_SECONDS = 1.0
"""Seconds for the first call of CP-SAT on a question. Each further call has four times as long."""

KEPT_ENCODINGS = 8
"""Sets of rules and limits whose model for CP-SAT a worker keeps."""

MOST_CHANGES = 50_000
"""Answers that all options of one form together may be said to move."""

# ---- Counting

COUNT_PATH_STEPS = 300_000
"""Steps of counting along the order, after which another counter is likelier to finish."""

EXACT_SHARE_STEPS = 1_000_000
"""Steps of counting the solutions reached, after which they are estimated. No other counter can do it."""

SAMPLED_SHARE_STEPS = 100_000
"""Steps for each run of that estimate."""

LEAST_SAMPLED_PREFIXES = 20
"""Prefixes that such a run carries along, however large the model, so that it seldom dies out."""

ESTIMATE_RUNS = 10
"""Runs of an estimate. Their spread gives its margin."""

ESTIMATE_T_95 = 2.262
"""Standard errors in a 95% interval: Student's t for `ESTIMATE_RUNS` runs. Change both together."""

ESTIMATE_WIDTHS = (30, 120, 480)
"""Prefixes that an estimate of the total carries along. The widest that ends in time counts."""

ESTIMATE_TRUST = 0.8
"""Exponent of a guess at a branch's size. Below 1, a branch that it underrates keeps a fair chance."""

MOST_ESTIMATE_DOUBT = Fraction(9, 10)
"""Margin over the estimated total. With more, the estimate rests on a few lucky runs."""

# ---- Verification and diagnosis

SAMPLED_WALKS = 8
"""Random walks to a complete configuration, where there are sweeps. Every other has a price limit."""

SAMPLED_NEIGHBOURHOODS = 6
"""Pairs of variables that are freed at the end of each walk. Each costs a form."""

SAMPLED_NEIGHBOURS = 40
"""Random values that are tried for each such pair, by the model's definition."""

SAMPLED_FORM_STEPS = 8_000_000
"""Steps of the sweeps for each of those forms. Nobody waits for them, so they have more than a request."""

DEAD_VALUE_SECONDS = 10
"""Seconds in which a solution is sought for the values that a computed portfolio calls dead."""

SAMPLED_POINTS = 8
"""Points of each box that are judged by the model's definition, where numbers are computed."""

VERIFY_PATH_STEPS = 2_000_000
"""Steps of counting along the order in a proof, which may take longer than a build's count."""

MANY_REFUSAL_PATHS = 20_000
"""Paths to a refusal. With more an automaton is like a sum, which SAT proves badly, and not a table."""

PRODUCT_STEPS_PER_LINK = 20
"""Steps for each link and state, after which walking a diagram with an automaton is left to SAT."""

DIAGNOSIS_SWEEP_SHARE = 0.7
"""Share of the time left that goes to finding dead values, so that some remains for the reasons."""

ALL_REASONS_SECONDS = 30.0
"""Seconds for the reasons of all dead values."""

ONE_REASON_SECONDS = 2.0
"""Seconds for one, so that a hard reason does not take the time of all others."""

# ---- A model's tests, and the diff of two versions

TEST_SECONDS = 120.0
"""Seconds for one of a model's tests in a build that has no time limit."""

MOST_TRANSLATED_ROWS = 50
"""Rows of a table that a diff or a test states one by one. A longer table becomes a decision diagram."""

MOST_PRIVATE_ROUNDS = 300
"""Rounds of values for the variables that only one version has, before a changed rule is left undecided."""

MOST_COMPARED_ROWS = 20
"""Changed rows of one price table that are looked at one by one. Each costs a solver call."""

KEPT_CONFIGURATIONS = 32
"""Configurations that are kept to answer later questions without a solver."""

# ---- A worker's answers

ANSWER_SECONDS = 10.0
"""Seconds for one question, while a user waits."""

WORKER_SPARE_STEPS = 10_000_000
"""Steps, of about a microsecond, that it may spend on what the answer can do without."""

PIN_SECONDS = 1.0
"""Seconds for a BFR on request. Then the rest of it is fixed to its seed."""

REPAIR_SECONDS = 1.0
"""Seconds for the fewest choices or wishes to give up. Then each is kept that fits with the earlier ones."""

WORKER_COMPILE_SECONDS = 15.0
"""Seconds in which a worker may compile for itself what the portfolio's diagram lacks."""

CHEAPEST_SHARE = 0.5
"""Share of the time for the cheapest completion, so that some is left for one that is merely cheap."""

# ---- The work of one request, in steps of about a microsecond

SPARE_FORMS = 50
"""Ordinary forms' worth of steps that a visitor's request may spend on what its reply can do without."""

TRUSTED_EFFORT = 20
"""Times as much for a key that is not public."""

STEPS_PER_FORM = 400
"""Steps that any form costs, for its request and its reply."""

STEPS_PER_PRICED_QUESTION = 3
"""Further steps for each question, if its options have amounts to write. Any other takes one."""

STEPS_PER_COMPUTED_FORM = 12_000
"""Further steps of a form whose numbers are computed. Half as many if only a limit or stock needs that."""

STEPS_PER_WORKER_FORM = 20_000
"""The same where a worker has some components. Each question to it is charged as much."""

WORKER_FORMS_PER_SEARCH = 5
"""Times as much for a question on which the worker has to search, such as a "why"."""

STEPS_PER_NAMING = 1_000
"""Steps for asking a worker to name the rules behind a refusal."""

STEPS_PER_SUGGESTION = 2_000
"""Steps for finding what an unknown name or value may have meant."""

# ---- How much a reply or a report names

MOST_REPAIRS = 5
"""Repairs of one refusal: as many as a user will read."""

MANY_DROPPED = 50
"""Choices. Where more must go, nobody compares repairs, so one is enough."""

REASONS_TIMES_QUESTIONS = 20_000
"""Bounds the dropped choices that get a full reason, which takes many passes: 7 with 2,500 questions."""

LEAST_REASONS = 3
"""Dropped choices that may get a full reason, however large the model is."""

MOST_NAMED_UNAVAILABLE = 200
"""Unavailable values. Up to here a reason names just those that matter, at a check for each."""

MOST_NAMED_COMBINATIONS = 24
"""The same for sold-out combinations."""

MOST_NAMED_VARIABLES = 100
"""Variables that a report names as needing a worker, so that it stays small."""

MOST_NAMED_CONSTRAINTS = 50
"""Constraints that the message of a problem with no solution names."""

MOST_NAMED_ORDERS = 100
"""Invalid past orders whose fault is given. Each reason costs solver calls."""

MOST_NAMED_FAULTS = 20
"""Faults after which a verification stops, and values that one fault names."""

MOST_NAMED_TESTS = 10
"""Failed tests that a build's error describes, and undecided ones."""

MOST_NAMED_CAUSES = 20
"""Causes of lost or gained configurations that a diff looks for, and rules that it blames for one."""

MOST_NAMED_CHANGED_VALUES = 200
"""Values, or runs of them, that a diff lists as added, removed, dead or revived."""

MOST_NAMED_RUNS = 20
"""Runs of one range that a diff lists one by one. More become one scattered entry."""

MOST_NAMED_LOST_ORDERS = 10
"""Past orders that a diff lists as no longer possible. Each reason costs solver calls."""

MOST_NAMED_PRICES = 50
"""Changed prices that a diff lists."""

# ---- Lines on the subtotal

SHORT_STRETCH = 2048
"""Subtotals whose totals are worked out in one go: about the time of judging a stretch by its bounds."""

MOST_HALVINGS = 2000
"""Of stretches, in one search along a curve. What is then left counts as falling, and as over the limit."""

MOST_STRETCHES = 4
"""Stretches within a price limit in which a long range's values are looked for. Each costs two outlooks."""

KEPT_CASES = 64
"""Contexts whose cases are kept."""

KEPT_STOCK_PROGRAMS = 2
"""Programs of the seeds for lists of stock that name SKUs of the bill. Only the latest list is in use."""

KEPT_CURVES = 1024
"""Curves, and pairs of a curve and a price limit."""

KEPT_TAIL_OUTLOOKS = 16
"""Outlooks with the tail applied. The inner judge keeps its own, so these need last only for a request."""

# ---- The router's tables

LEAST_STRETCH_NOGOODS = 2000
"""Nogoods before their bits are used afresh. Fewer cost nothing to carry along."""

# ---- Caches, each of which trades memory for the time of a repeated question

KEPT_SUPPORTS = 100_000
"""Domains whose supports the bitsets keep."""

KEPT_FIRINGS = 1024
"""Sets of firing nogoods whose effect one level of the router keeps."""

KEPT_MOVES = 16_384
"""Moves of one automaton at one level of the router."""

MOST_MARKING_SPLITS = 5_000
"""Splits in marking combinations in a graph, beyond a few for each node and each combination."""

MOST_MARKING_DEPTH = 120
"""Splits within each other. It keeps clear of Python's limit on recursion, whoever the caller is."""

KEPT_MARKINGS = 8
"""Graphs with marks for SKUs of the bill: the stock's, earlier ones, and those that refusals have blamed."""

KEPT_DIVISIONS = 64
"""Ways to share the components out between the graph and the seeds: one for each set of limits."""

KEPT_STOCKS = 4
"""Lists of stock whose graph and marks are kept, and whose prices the passes keep at least."""

MOST_KEPT_STOCKS = 256
"""The same at most. Each context in use, and each case of the lines on the subtotal, is one more set."""

KEPT_STOCK_CELLS = 4_000_000
"""Cells of those prices: 32 MB."""

KEPT_CONTEXTS = 16
"""Currencies shown, or bounds on the total, for which a form keeps the text of amounts."""

KEPT_TRACES = 50_000
"""Leaves and branches whose step towards a cheapest solution is kept."""

KEPT_OUTLOOK_CELLS = 2_000_000
"""Cells of the passes behind recent outlooks: 16 MB."""

KEPT_OUTLOOKS = 64
"""Outlooks, however small they are. One may hold on to a pass, which takes 15 kB even for a small product."""

KEPT_MEASURE_LINES = 64
"""Chosen values of a measure whose line across the blocks is kept."""

KEPT_MEASURE_CELLS = 4_000_000
"""Cells of those lines: 32 MB."""

KEPT_EXTENTS = 32
"""Bounds of one output. A click changes the values that are left for only a few of them."""

KEPT_AMOUNTS = 20_000
"""Amounts, and chosen values, whose text a form keeps."""

KEPT_SESSIONS = 256
"""Sessions whose next step on a worker need not look at the settled questions again."""
