use motiond_plc::{Access, Port, compile};
use motiond_rt_core::plc::{Kind, Place};

use crate::support::*;

/// `§` marks where the error is.
#[track_caller]
fn assert_refused(marked: &str, words: &str) {
    let (before, _) = marked.split_once('§').unwrap();
    let place = Place {
        line: before.split('\n').count() as u32,
        column: before.rsplit('\n').next().unwrap().chars().count() as u32 + 1,
    };
    let error = try_compile(&marked.replace('§', "")).expect_err(marked);
    assert!(
        error.place == place && error.message.contains(words),
        "{marked}\n{error}"
    );
}

#[test]
fn a_bad_statement_is_refused_with_its_place_and_cause() {
    let head = "VAR n : INT; x : REAL; t : TON; END_VAR VAR CONSTANT C : INT := 1; END_VAR\n";
    for (marked, words) in [
        ("clamp := §buton;", "did you mean `button`?"),
        ("(* ü *) §button := TRUE;", "it is an input"),
        ("§C := 2;", "constant"),
        ("§t.Q := TRUE;", "function block"),
        ("clamp := §t;", "t.Q"),
        ("clamp := §t.Done;", "IN, PT, Q, ET"),
        ("clamp §= TRUE;", "`:=`"),
        ("clamp := n §== 1;", "compare with `=`"),
        ("n := 1§\nn := 2;", "`;` is missing"),
        ("x := 1§,5;", "decimal point"),
        ("n := §x;", "REAL_TO_INT"),
        ("n := §40000;", "-32768 to 32767"),
        ("n := §16#FG;", "no number"),
        ("n := n.§16;", "0 to 15"),
        ("IF §n THEN END_IF;", "BOOL is needed"),
        ("IF button THEN\nn := 1;§", "END_IF for the IF of line 2"),
        ("IF button THEN §ELSEIF clamp THEN END_IF", "ELSIF"),
        ("clamp := button §+ 2;", "`+` cannot take BOOL"),
        ("clamp := t.ET §> 5;", "TIME and a plain number"),
        ("t(PT := §250);", "T#250ms"),
        ("t(PT := §T#5s1m);", "no duration"),
        ("t(PT := §T#5);", "no duration"),
        ("t(IN := button, §IN := clamp);", "twice"),
        ("t(§Q := clamp);", "with `=>`"),
        ("§TON(IN := button);", "declare an instance"),
        ("x := §SQR(x);", "`SQRT`"),
        ("n := §LIMIT(n, 2);", "LIMIT(MN, IN, MX)"),
        ("CASE n OF 1..5: ; §0..1: ; END_CASE", "1 has a branch"),
        ("CASE n OF §5..1: ; END_CASE", "empty"),
        ("CASE n OF §n: ; END_CASE", "constant"),
        ("CASE §x OF 1: ; END_CASE", "integer"),
        (
            "WHILE button DO n := 1;§",
            "END_WHILE for the WHILE of line 2",
        ),
        ("§EXIT;", "in no loop"),
        ("FOR §x := 1 TO 2 DO END_FOR", "integer"),
        ("§FOR n := 1 TO 2 BY 0 DO END_FOR", "never end"),
        (
            "§FOR n := 1 TO 30000 DO x := x + 1; END_FOR",
            "limit at this period is 20000",
        ),
        ("n := §'open;", "never closed"),
        ("n := §'5';", "STRING_TO_INT"),
        (
            "§{IF defined (A)} n := 1; {ELSE} n := 2; {END_IF}",
            "conditional",
        ),
        ("n §S= button;", "INT is needed"),
        ("n := 1; §(* open\nn := 2;", "never closed"),
        ("n := §\u{1b}[2J;", "\\u{1b}"),
    ] {
        assert_refused(&format!("{head}{marked}"), words);
    }
}

#[test]
fn a_bad_declaration_is_refused_with_its_place_and_cause() {
    for (marked, words) in [
        ("§", "expected a program"),
        ("PROGRAM cut clamp := button;§", "END_PROGRAM"),
        ("PROGRAM p END_PROGRAM §clamp := button;", "end of the file"),
        ("VAR a : INT; §A : BOOL; END_VAR", "taken"),
        ("VAR a : §BOOLEAN; END_VAR", "`BOOL`"),
        ("VAR a : ARRAY[§2..1] OF INT; END_VAR", "empty"),
        (
            "VAR a : ARRAY[1..2] OF INT := [1, 2, §3]; END_VAR",
            "more values",
        ),
        (
            "VAR a : ARRAY[1..2] OF INT; END_VAR a[§3] := 1;",
            "only 1 to 2",
        ),
        ("VAR a : §POINTER TO INT; END_VAR", "VAR_IN_OUT"),
        ("VAR RETAIN §clamp : BOOL; END_VAR", "cannot be retained"),
        (
            "TYPE T : STRUCT a : §T; END_STRUCT END_TYPE ;;clamp := 1;",
            "contain itself",
        ),
        (
            "TYPE A : (X, Y); B : (X, Z); END_TYPE VAR a : A; END_VAR a := §Z;",
            "A, such as X, is needed",
        ),
        (
            "TYPE A : (X, Y); B : (X, Z); END_TYPE VAR n : INT; END_VAR n := §X;",
            "both A and B",
        ),
        (
            "FUNCTION F : INT F := §F(); END_FUNCTION PROGRAM p F(); END_PROGRAM",
            "calls itself",
        ),
        (
            "FUNCTION F : INT VAR §t : TON; END_VAR END_FUNCTION PROGRAM p END_PROGRAM",
            "needs its memory",
        ),
        (
            "FUNCTION_BLOCK Unused §nothing := 1; END_FUNCTION_BLOCK PROGRAM p END_PROGRAM",
            "not known",
        ),
        (
            "FUNCTION_BLOCK B VAR_IN_OUT n : INT; END_VAR END_FUNCTION_BLOCK VAR b : B; END_VAR §b();",
            "must give",
        ),
        (
            "FUNCTION F VAR_IN_OUT b : BOOL; END_VAR §b := TRUE; END_FUNCTION F(button);",
            "it is an input",
        ),
        (
            "FUNCTION_BLOCK B §METHOD M END_METHOD END_FUNCTION_BLOCK PROGRAM p END_PROGRAM",
            "not supported",
        ),
        ("FUNCTION_BLOCK §B END_FUNCTION_BLOCK", "no PROGRAM"),
        (
            "PROGRAM MAIN END_PROGRAM PROGRAM §Guards END_PROGRAM",
            "nothing calls",
        ),
        (
            "PROGRAM §Limit END_PROGRAM PROGRAM B clamp := LIMIT(0, 1, 2) = 1; END_PROGRAM",
            "nothing that runs calls",
        ),
        (
            "PROGRAM §Delay VAR f : Pause; END_VAR f(); END_PROGRAM \
             FUNCTION_BLOCK Pause VAR delay : TON; END_VAR delay(); END_FUNCTION_BLOCK",
            "a name of its own",
        ),
        ("VAR §button : INT; END_VAR", "is BOOL"),
        ("VAR §clamp : TON; END_VAR", "taken"),
        (
            "VAR_OUTPUT §clamps : BOOL; END_VAR",
            "did you mean `clamp`?",
        ),
        ("VAR §a AT %IX0.1 : BOOL; END_VAR", "[io]"),
        ("VAR a : INT := §1 / 0; END_VAR", "constant"),
        ("VAR a : REAL := §1E39; END_VAR", "LREAL"),
    ] {
        assert_refused(marked, words);
    }
}

#[test]
fn a_program_past_a_limit_is_refused_before_the_stack_or_the_memory_is() {
    let doubling: String = (1..60)
        .map(|it| format!("FUNCTION F{it} F{0}(); F{0}(); END_FUNCTION ", it - 1))
        .collect();
    let chain: String = (1..9000)
        .map(|it| format!("T{it} : T{};", it + 1))
        .collect();
    let names: String = (0..66_000)
        .map(|number| format!("v{number} : BOOL;"))
        .collect();
    for text in [
        format!("clamp := {}", "(".repeat(100_000)),
        format!("clamp := {}", "NOT ".repeat(100_000)),
        format!("clamp := button{};", " OR button".repeat(100_000)),
        format!("clamp := MAX(button{});", ", button".repeat(100_000)),
        "IF button THEN ".repeat(50_000),
        "clamp := button;".repeat(61_000),
        format!("VAR {names} END_VAR"),
        format!("FUNCTION F0 END_FUNCTION {doubling} F59();"),
        format!("TYPE {chain} END_TYPE"),
        "VAR a : ARRAY[0..2000000000, 0..60000] OF BOOL; END_VAR".into(),
        format!("VAR s : STRING := '{}'; END_VAR", "a".repeat(300)),
        "a".repeat(100_000),
        "1.1".repeat(100_000),
    ] {
        let error = try_compile(&text).unwrap_err();
        assert!(
            error.message.contains("limit") && error.message.len() < 200,
            "{error}"
        );
    }
}

#[test]
fn a_name_that_two_channels_share_is_refused_only_where_it_is_used() {
    let ports = ["a-b", "A_b", "c-d"].map(|name| Port {
        name: name.into(),
        kind: Kind::Bool,
        access: Access::Write,
    });
    assert_eq!(compile("c_d := TRUE;", &ports).unwrap().bindings[0].port, 2);
    for text in ["c_d := a_b;", "a_b := TRUE;"] {
        let message = compile(text, &ports).unwrap_err().message;
        assert!(message.contains("`a-b` or `A_b`"), "{message}");
    }
}
