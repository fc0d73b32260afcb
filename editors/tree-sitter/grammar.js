// Catspeak 3, as `catspeak_core/src/syntax/catspeak3` reads it.
//
// Nothing separates statements, so an expression goes on for as long as it can. The exception is
// one that ends in a block, which no operator, call or index continues.

const PREC = { statement: -1, catch: 1, unary: 10, step: 11 };

const BINARY = [
  [2, choice("or", "xor")],
  [3, "and"],
  [4, choice("<|", "|>")],
  [5, choice("==", "!=")],
  [6, choice("<", "<=", ">", ">=")],
  [7, choice("&", "|", "^", "<<", ">>")],
  [8, choice("+", "-")],
  [9, choice("*", "/", "//", "%")],
];

const list = (item) => repeat(seq(item, optional(",")));

const binary = ($, right) =>
  choice(
    ...BINARY.map(([rank, operator]) =>
      prec.left(rank, seq(field("left", $._operand), field("operator", operator), field("right", right))),
    ),
  );

const unary = (operand) =>
  prec(PREC.unary, seq(field("operator", choice("!", "~", "-", "+")), field("operand", operand)));

const fieldOf = ($, owner) =>
  prec(PREC.step, seq(field("object", owner), ".", field("field", $.identifier)));

const exportOf = ($, owner) =>
  prec(PREC.step, seq(field("module", owner), "::", field("name", $.identifier)));

const indexOf = ($, owner) => {
  const index = field("index", $._expression);
  return prec(PREC.step, seq(field("object", owner), "[", index, repeat(seq(",", index)), "]"));
};

module.exports = grammar({
  name: "catspeak",

  extras: ($) => [/[\s\p{White_Space}\uFEFF]/, $.comment],

  word: ($) => $._word,

  rules: {
    source_file: ($) => repeat($._statement),

    block: ($) => seq("{", repeat($._statement), "}"),

    _statement: ($) => choice(";", $.let_statement, $.import_statement, $._expression),

    let_statement: ($) =>
      seq("let", field("name", $.identifier), optional(seq("=", field("value", $._expression)))),

    import_statement: ($) =>
      seq("import", field("path", $.module_path), optional(seq("as", field("alias", $.identifier)))),

    module_path: ($) => seq($.identifier, repeat(seq("::", $.identifier))),

    _expression: ($) =>
      choice(
        $._guarded,
        $.assignment,
        $.return_expression,
        $.break_expression,
        $.continue_expression,
        $.throw_expression,
      ),

    _guarded: ($) => prec(PREC.statement, choice($._operand, $._ends_in_block, $.catch_expression)),

    assignment: ($) =>
      prec.right(
        seq(
          field("target", $._operand),
          field("operator", choice("=", "+=", "-=", "*=", "/=")),
          field("value", $._expression),
        ),
      ),

    return_expression: ($) => prec.right(seq("return", optional($._expression))),

    break_expression: ($) => prec.right(seq("break", optional($._expression))),

    continue_expression: () => "continue",

    throw_expression: ($) => seq("throw", $._expression),

    catch_expression: ($) =>
      prec.left(
        PREC.catch,
        seq(
          field("body", $._guarded),
          "catch",
          optional(field("name", $.identifier)),
          field("handler", $.block),
        ),
      ),

    _operand: ($) =>
      choice(
        $.binary_expression,
        $.unary_expression,
        $.call_expression,
        $.new_expression,
        $.field_expression,
        $.export_expression,
        $.index_expression,
        $._primary,
      ),

    _primary: ($) =>
      choice(
        $.parenthesized_expression,
        $.array,
        $.struct,
        $.template,
        $.identifier,
        prec(PREC.statement, alias("import", $.identifier)),
        $.self,
        $.other,
        $._literal,
      ),

    binary_expression: ($) => binary($, $._operand),

    unary_expression: ($) => unary($._operand),

    call_expression: ($) =>
      prec(PREC.step, seq(field("function", $._operand), field("arguments", $.arguments))),

    arguments: ($) => seq("(", list($._expression), ")"),

    field_expression: ($) => fieldOf($, $._operand),

    export_expression: ($) => exportOf($, $._operand),

    index_expression: ($) => indexOf($, $._operand),

    new_expression: ($) =>
      prec.right(
        seq("new", field("constructor", $._constructor), optional(field("arguments", $.arguments))),
      ),

    // It has no call, because the first one is `new`'s.
    _constructor: ($) =>
      choice(
        $._primary,
        alias($._constructor_field, $.field_expression),
        alias($._constructor_export, $.export_expression),
        alias($._constructor_index, $.index_expression),
      ),

    _constructor_field: ($) => fieldOf($, $._constructor),

    _constructor_export: ($) => exportOf($, $._constructor),

    _constructor_index: ($) => indexOf($, $._constructor),

    parenthesized_expression: ($) => seq("(", $._expression, ")"),

    array: ($) => seq("[", list($._expression), "]"),

    struct: ($) => seq("{", list(choice($.pair, $.identifier)), "}"),

    pair: ($) =>
      seq(
        field("key", choice($.identifier, $.computed_key, $._literal)),
        ":",
        field("value", $._expression),
      ),

    computed_key: ($) => seq("[", $._expression, "]"),

    _ends_in_block: ($) =>
      choice(
        $._block_expression,
        alias($._binary_with_block, $.binary_expression),
        alias($._unary_with_block, $.unary_expression),
        alias($._new_with_block, $.new_expression),
      ),

    _binary_with_block: ($) => binary($, $._ends_in_block),

    _unary_with_block: ($) => unary($._ends_in_block),

    _new_with_block: ($) => seq("new", field("constructor", $._block_expression)),

    _block_expression: ($) =>
      choice(
        $.do_expression,
        $.if_expression,
        $.match_expression,
        $.while_expression,
        $.loop_expression,
        $.for_expression,
        $.with_expression,
        $.function,
      ),

    do_expression: ($) => seq("do", field("body", $.block)),

    if_expression: ($) =>
      seq(
        "if",
        field("condition", $._expression),
        field("consequence", $.block),
        optional(seq("else", field("alternative", choice($.block, $.if_expression)))),
      ),

    match_expression: ($) =>
      seq("match", field("subject", $._expression), "{", repeat($.match_arm), "}"),

    match_arm: ($) =>
      seq(choice(seq("case", field("value", $._expression)), "else"), field("body", $.block)),

    while_expression: ($) => seq("while", field("condition", $._expression), field("body", $.block)),

    loop_expression: ($) => seq("loop", field("body", $.block)),

    for_expression: ($) =>
      seq(
        "for",
        optional(seq(field("key", $.identifier), ",")),
        field("item", $.identifier),
        "in",
        field("subject", choice($._expression, $.range)),
        field("body", $.block),
      ),

    range: ($) => seq(field("start", $._expression), "..", field("end", $._expression)),

    with_expression: ($) => seq("with", field("subject", $._expression), field("body", $.block)),

    function: ($) => seq("fun", optional(field("parameters", $.parameters)), field("body", $.block)),

    parameters: ($) => seq("(", list(choice($.identifier, $.rest_parameter)), ")"),

    rest_parameter: ($) => seq("params", $.identifier),

    _literal: ($) =>
      choice($.number, $.colour, $.character, $.string, $.raw_string, $.boolean, $.undefined),

    number: ($) =>
      choice(
        /0[xX][\da-fA-F_]+|0[bB][01_]+|\d[\d_]*\.[\d_]+/,
        // A token of its own, so that `1.` is a number and `1..5` is a range.
        seq(/\d[\d_]*/, optional($._trailing_point)),
        "infinity",
        "NaN",
      ),

    _trailing_point: () => token.immediate("."),

    colour: () => /#[\da-fA-F_]+/,

    character: () => /'(.|\r?\n)'/,

    string: ($) => seq('"', repeat(choice($._string_text, $.escape_sequence)), token.immediate('"')),

    raw_string: () => /@"[^"]*"/,

    template: ($) =>
      seq(
        '$"',
        repeat(choice($._template_text, $.escape_sequence, $.interpolation)),
        token.immediate('"'),
      ),

    // These outrank a comment, which could start at the same place.
    _string_text: () => token.immediate(prec(1, /[^"\\]+/)),

    _template_text: () => token.immediate(prec(1, /[^"\\{]+/)),

    escape_sequence: () => token.immediate(/\\(.|\r?\n)/),

    interpolation: ($) => seq(token.immediate("{"), $._expression, "}"),

    boolean: () => choice("true", "false"),

    undefined: () => "undefined",

    self: () => "self",

    other: () => "other",

    identifier: ($) => choice($._word, /`[^`\s]*`/),

    _word: () => /[A-Za-z_]\w*/,

    comment: () => /--[^\r\n]*/,
  },
});
