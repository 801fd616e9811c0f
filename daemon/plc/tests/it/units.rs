//! Arrays, structures, strings, loops, and the program's own functions and blocks.

use motiond_plc::{Form, Lines, Source, Target, build};
use motiond_rt_core::plc::{Engine, Place, Problem, text};

use crate::support::*;

#[track_caller]
fn assert_scan(text: &str, expected: &[(&str, f64)]) {
    let mut bench = Bench::new(text);
    bench.scan();
    for &(name, value) in expected {
        assert_eq!(bench.number(name), value, "{name}");
    }
}

#[test]
fn a_difference_of_counters_is_right_across_their_wrap_inside_an_expression() {
    for (kind, before, after) in [
        ("DINT", "2147483640", "-2147483636"),
        ("UDINT", "4294967290", "14"),
        ("INT", "32760", "-32756"),
        ("WORD", "65530", "14"),
    ] {
        assert_scan(
            &format!(
                "VAR t0 : {kind} := {before}; now : {kind} := {after}; late : BOOL; half : LINT; r : LREAL; END_VAR
                late := (now - t0) > 10 AND now - t0 < 21; half := ABS(now - t0) / 2; r := (now - t0) * 0.5;"
            ),
            &[("late", 1.0), ("half", 10.0), ("r", 10.0)],
        );
    }
    assert_scan(
        "VAR top : DINT := 2147483647; b : BOOL; n : DINT; END_VAR b := top + 1 < 0; n := (top * 1000 + 500) / 2000;",
        &[("b", 1.0), ("n", 1_073_741_823.0)],
    );
}

#[test]
fn a_wider_variable_gets_the_whole_difference_of_narrow_ones() {
    assert_scan(
        "VAR a : INT := 30000; b : INT := -30000; whole, cut : DINT; same : INT; r : LREAL; END_VAR
        whole := a - b; same := a - b; r := a - b; cut := DINT_TO_INT(whole - 0);",
        &[
            ("whole", 60_000.0),
            ("same", -5536.0),
            ("r", 60_000.0),
            ("cut", -5536.0),
        ],
    );
}

#[test]
fn arrays_and_structures_nest_begin_as_declared_and_copy_whole() {
    assert_scan(
        "TYPE Cell : STRUCT n : INT := 7; flags : BYTE; xy : ARRAY[0..1] OF LREAL := [1.5, 2.5]; END_STRUCT END_TYPE
        VAR CONSTANT N : INT := 3; PRIMES : ARRAY[1..4] OF INT := [2, 3, 5, 7]; END_VAR
        VAR grid : ARRAY[1..2, -1..1] OF INT := [1, 2(5), 4]; cells : ARRAY[1..N] OF Cell := [(n := 1), 2((flags := 3))];
            one : Cell; i : INT := 2; j : INT := -1; sum : LREAL; ends : ARRAY[0..PRIMES[2]] OF BOOL; END_VAR
        grid[i, j + 2] := grid[i][j] * PRIMES[i + 1];
        one := cells[i]; one.xy[i - 1] := 9; cells[i + 1] := one; cells[i - 1] := cells[i + 1];
        cells[i].flags.7 := TRUE;
        sum := cells[i - 1].xy[i + j] + UPPER_BOUND(ends, 1) + LOWER_BOUND(grid, 2);",
        &[("grid[1,1]", 5.0), ("grid[2,0]", 0.0), ("grid[2,1]", 20.0), ("cells[1].n", 7.0), ("cells[2].flags", 131.0), ("cells[2].xy[1]", 2.5), ("sum", 11.0)],
    );
}

#[test]
fn an_index_past_either_end_is_a_fault_at_its_place_and_writes_nothing() {
    let mut bench =
        Bench::new("VAR a : ARRAY[1..3, 1..2] OF INT; after, i, j : INT; END_VAR\na[i, j] := 1;");
    for (i, j, column) in [(0, 1, 3), (4, 1, 3), (1, 3, 6), (-32768, 1, 3)] {
        let fault = bench.set("i", i).set("j", j).try_scan();
        assert_eq!(
            fault,
            Err((Problem::OutOfBounds, Place { line: 2, column }))
        );
        assert_eq!([bench.word("after"), bench.word("a[2,1]")], [0, 0]);
    }
    assert_eq!(bench.set("i", 3).set("j", 2).scan().word("a[3,2]"), 1);
}

#[test]
fn enumerations_count_on_and_a_shared_name_goes_by_its_surroundings() {
    assert_scan(
        "TYPE Door : (Shut, Open := 5, Idle); Arm : (Idle, Out) DINT := Out; END_TYPE
        VAR d : Door; a : Arm; own : (Low, High); n : INT; END_VAR
        IF a = Arm#Out AND d = Door.Shut THEN d := Idle; a := Idle; END_IF
        CASE d OF Shut..Open: n := 1; Idle: n := d + 10; own := High; END_CASE",
        &[("d", 6.0), ("a", 0.0), ("n", 16.0), ("own", 1.0)],
    );
}

#[test]
fn loops_run_as_the_standard_says() {
    for (statements, expected) in [
        ("FOR i := 1 TO 10 DO n := n + i; END_FOR", 55),
        ("FOR i := 10 TO 1 BY -3 DO n := n * 10 + i; END_FOR", 10741),
        ("FOR i := 5 TO 4 DO n := 1; END_FOR", 0),
        ("FOR b := 0 TO 255 DO n := n + 1; END_FOR", 256),
        ("FOR i := 1 TO four DO n := n + 1; four := 99; END_FOR", 4),
        ("FOR i := four TO 0 BY -four / 2 DO n := n + i; END_FOR", 6),
        (
            "FOR i := 1 TO 3 DO n := n + 1; IF n < 5 THEN i := 1; END_IF END_FOR",
            6,
        ),
        (
            "FOR i := 1 TO 9 DO IF i MOD 2 = 0 THEN CONTINUE; ELSIF i > 6 THEN EXIT; END_IF n := n + i; END_FOR",
            9,
        ),
        (
            "FOR i := 1 TO 4 DO FOR b := 1 TO 9 DO IF b > i THEN EXIT; END_IF n := n + 1; END_FOR END_FOR",
            10,
        ),
        (
            "i := 27; WHILE i <> 1 DO i := SEL(i MOD 2 = 0, 3 * i + 1, i / 2); n := n + 1; END_WHILE",
            111,
        ),
        (
            "REPEAT n := n + 7; UNTIL TRUE END_REPEAT; REPEAT n := n + 1; UNTIL (n > 9) END_REPEAT",
            10,
        ),
        (
            "WHILE TRUE DO n := n + 1; IF n = 3 THEN RETURN; END_IF END_WHILE n := 0;",
            3,
        ),
    ] {
        let text =
            format!("VAR i : INT; b : USINT; four : INT := 4; n : DINT; END_VAR {statements}");
        assert_eq!(Bench::new(&text).scan().word("n"), expected, "{statements}");
    }
}

#[test]
fn a_loop_that_does_not_end_is_a_fault_within_the_worst_case() {
    let text = "VAR n : LINT; END_VAR\nWHILE NOT button DO n := n + 1; END_WHILE";
    assert_eq!(try_compile(text).unwrap().program.worst_case(), 20_000);
    let mut bench = Bench::new(text);
    assert_eq!(
        bench.try_scan(),
        Err((Problem::LoopBound, Place { line: 2, column: 1 }))
    );
    // A pass is the NOT, the test, the sum and the way back.
    assert!(
        (4_990..=5_000).contains(&bench.word("n")),
        "{}",
        bench.word("n")
    );
}

#[test]
fn a_counted_loop_adds_its_passes_to_the_worst_case() {
    let cost = |outer: u32| {
        let text = format!(
            "VAR i, j : INT; x : LREAL; END_VAR FOR i := 1 TO {outer} DO FOR j := 1 TO 10 DO x := SIN(x); END_FOR END_FOR"
        );
        try_compile(&text).unwrap().program.worst_case()
    };
    assert!((600..700).contains(&(cost(2) - cost(1))));
    assert_eq!(cost(20) - cost(1), 19 * (cost(2) - cost(1)));
}

#[test]
fn a_function_starts_anew_in_each_call() {
    assert_scan(
        "PROGRAM p VAR a, b, c, calls, rest : INT; pair : Pair; yes : BOOL; END_VAR
            a := Add2(Add2(1, 2), Add2(y := 4)) * 2 + Add2(1, 1);
            Swap(a, b);
            pair := Split(47, remainder => rest); c := Split(90).tens;
            yes := FALSE AND Count(calls); yes := FALSE AND_THEN Count(calls);
        END_PROGRAM
        FUNCTION Add2 : INT VAR_INPUT x : INT := 100; y : INT; END_VAR VAR kept : INT; END_VAR
            kept := kept + x; Add2 := kept + y; RETURN; Add2 := 0; END_FUNCTION
        FUNCTION Swap VAR_IN_OUT x, y : INT; END_VAR VAR t : INT; END_VAR t := x; x := y; y := t; END_FUNCTION
        FUNCTION Split : Pair VAR_INPUT n : INT; END_VAR VAR_OUTPUT remainder : INT; END_VAR
            Split.tens := n / 10; remainder := n MOD 10; END_FUNCTION
        FUNCTION Count : BOOL VAR_IN_OUT n : INT; END_VAR n := n + 1; END_FUNCTION
        TYPE Pair : STRUCT tens : INT; END_STRUCT END_TYPE",
        &[("a", 0.0), ("b", 216.0), ("pair.tens", 4.0), ("rest", 7.0), ("c", 9.0), ("calls", 1.0)],
    );
}

#[test]
fn each_instance_in_an_array_of_blocks_has_its_own_memory_and_timer() {
    let mut bench = Bench::new(
        "FUNCTION_BLOCK Cylinder
        VAR_INPUT delay : TIME; END_VAR VAR_OUTPUT strokes : INT; END_VAR VAR_IN_OUT total : INT; END_VAR
        VAR t : TON; END_VAR VAR_TEMP fresh : INT := 1; END_VAR
            t(IN := NOT t.Q, PT := delay);
            IF t.Q THEN strokes := strokes + fresh; total := total + 1; END_IF
            fresh := 99;
        END_FUNCTION_BLOCK
        PROGRAM p VAR all : ARRAY[1..3] OF Cylinder; totals : ARRAY[0..1] OF INT; i : INT; END_VAR
            FOR i := 1 TO 3 DO all[i](delay := T#10ms * i - T#2ms, total := totals[i MOD 2]); END_FOR
        END_PROGRAM",
    );
    (0..120).for_each(|_| _ = bench.scan());
    let names = [
        "all[1].strokes",
        "all[2].strokes",
        "all[3].strokes",
        "totals[0]",
        "totals[1]",
    ];
    assert_eq!(names.map(|it| bench.word(it)), [12, 6, 4, 6, 16]);
}

#[test]
fn the_further_functions_give_their_values() {
    for (expression, expected) in [
        ("MUX(two, 10, 20, 30.5)", 30.5),
        ("MUX(two - 2, 10, 1 / (two - 2))", 10.0),
        ("ADD(1, two, 3) * SUB(two, 1)", 6.0),
        ("FLOOR(-0.25 * two) + CEIL(0.25 * two)", 0.0),
        ("MODABS(-400.0, 180 * two)", 320.0),
        ("LMOD(-400.0, 180 * two)", -40.0),
        ("TIME_TO_LREAL(TIME())", 1.0),
        ("FIND('a needle', 'ee') * 100 + LEN('Tür')", 403.0),
        ("STRING_TO_INT(' -42 ') + STRING_TO_LREAL('0.5')", -41.5),
        (
            "BOOL_TO_INT('abc' < 'abd' AND 'ab' < 'abc' AND 'x' = 'x' AND 'x' <> 'X')",
            1.0,
        ),
    ] {
        assert_scan(
            &format!("VAR two : INT := 2; r : LREAL; END_VAR r := {expression};"),
            &[("r", expected)],
        );
    }
    let fault = Bench::new("VAR k : INT := 2; END_VAR k := MUX(k, 1, 2);").try_scan();
    assert_eq!(fault.unwrap_err().0, Problem::OutOfBounds);
}

/// The examples of IEC 61131-3's table of string functions, and more.
#[test]
fn strings_are_cut_joined_and_written_out() {
    for (expression, expected) in [
        ("LEFT('ASTR', 3)", "AST"),
        ("RIGHT('ASTR', 3)", "STR"),
        ("MID('ASTR', 2, 2)", "ST"),
        ("CONCAT('AB', 'CD', 'E')", "ABCDE"),
        ("INSERT('ABC', 'XY', 2)", "ABXYC"),
        ("DELETE('ABXYC', 2, 3)", "ABC"),
        ("REPLACE('ABCDE', 'X', 2, 3)", "ABXE"),
        (
            "CONCAT(RIGHT('ab', 9), MID('ab', 5, 7), LEFT('ab', -1))",
            "ab",
        ),
        ("'it$'s 5 $$$N$41'", "it's 5 $\nA"),
        (
            "CONCAT(names[i], INT_TO_STRING(-i), TO_STRING(REAL#0.1))",
            "Tür-20.1",
        ),
        ("SEL(i > 1, 'no', TO_STRING(e))", "Busy"),
        ("CONCAT('0123456789', '0123456789')", "012345678901"),
    ] {
        let text = format!(
            "VAR s : STRING(12); names : ARRAY[1..2] OF STRING(3); i : INT := 2; e : (Idle, Busy) := Busy; END_VAR
            names[i] := 'Türe'; s := {expression};"
        );
        let built = build(
            &[Source {
                name: "",
                text: &text,
            }],
            &Target::default(),
        )
        .expect(expression);
        let mut engine = Engine::new(built.program);
        (0..2).for_each(|now| engine.scan(now).unwrap());
        assert_eq!(built.entries[0].form, Form::Text(12));
        let row = engine.row(built.entries[0].variable.cell);
        assert_eq!(String::from_iter(text::characters(row)), expected);
    }
}

#[test]
fn files_come_in_any_order_and_a_place_leads_back_to_its_own() {
    let mut sources = [
        ("main", "PROGRAM MAIN\nVAR n : INT; END_VAR\nHelper(step := GVL.STEP);\nn := Helper.sum;\nEND_PROGRAM\n"),
        ("GVL", "VAR_GLOBAL CONSTANT STEP : INT := BASE + 1; BASE : INT := 4; END_VAR VAR_GLOBAL left : INT := 2; END_VAR"),
        ("helper", "PROGRAM Helper VAR_INPUT step : INT; END_VAR VAR_OUTPUT sum : INT; END_VAR\nleft := left - 1;\nsum := step / left;\nEND_PROGRAM"),
    ]
    .map(|(name, text)| Source { name, text });
    for _ in 0..3 {
        sources.rotate_left(1);
        let built = build(&sources, &Target::default()).unwrap();
        let mut engine = Engine::new(built.program);
        engine.scan(0).unwrap();
        let n = built
            .entries
            .iter()
            .find(|it| it.variable.name == "n")
            .unwrap();
        assert_eq!(engine.get(n.variable.cell), 5);
        let (file, place) = Lines::of(&sources).locate(engine.scan(1).unwrap_err().1);
        assert_eq!((sources[file].name, place.line), ("helper", 3));
    }
}

#[test]
fn a_loop_of_no_passes_leaves_its_counter_within_its_type() {
    assert_scan(
        "VAR i, count, passes : UINT; END_VAR
        FOR i := count - 1 TO 0 BY -1 DO passes := passes + 1; END_FOR;",
        &[("passes", 0.0), ("i", 65_535.0)],
    );
}

#[test]
fn a_loop_makes_no_pass_with_a_counter_that_has_wrapped_past_its_end() {
    assert_scan(
        "VAR i, n, passes : UINT; END_VAR
        FOR i := n - 1 TO n + 1 DO passes := passes + 1; END_FOR;
        n := 1;
        FOR i := n - 1 TO n + 1 DO passes := passes + 10; END_FOR;",
        &[("passes", 30.0)],
    );
}
