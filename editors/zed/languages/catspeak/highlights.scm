; A later pattern overrides an earlier one. The names are Neovim's and Zed's.

(identifier) @variable
[(self) (other)] @variable.builtin
(parameters (identifier) @variable.parameter)
(rest_parameter (identifier) @variable.parameter)

(field_expression field: (identifier) @property)
(pair key: (identifier) @property)

((identifier) @type (#match? @type "^[A-Z]"))
((identifier) @constant (#match? @constant "^[A-Z][A-Z0-9_]*$"))
(new_expression constructor: (identifier) @type)

(module_path (identifier) @module)
(import_statement alias: (identifier) @module)
(export_expression module: (identifier) @module)

(call_expression function: (identifier) @function)
(call_expression function: (export_expression name: (identifier) @function))
(call_expression function: (field_expression field: (identifier) @function.method))
(let_statement name: (identifier) @function value: (function))
(assignment target: (identifier) @function value: (function))
(assignment target: (field_expression field: (identifier) @function.method) value: (function))
(pair key: (identifier) @function.method value: (function))

[(number) (colour) (character)] @number
(boolean) @boolean
(undefined) @constant.builtin
[(string) (raw_string)] @string
(template) @string
(escape_sequence) @string.escape
(comment) @comment

[
  "=" "+=" "-=" "*=" "/=" "+" "-" "*" "/" "//" "%" "!" "~" "&" "|" "^" "<<" ">>"
  "<" "<=" ">" ">=" "==" "!=" "<|" "|>" ".."
] @operator
["(" ")" "[" "]" "{" "}"] @punctuation.bracket
["," ";" ":" "." "::"] @punctuation.delimiter
(interpolation ["{" "}"] @punctuation.special)

[
  "as" "break" "case" "catch" "do" "else" "for" "if" "import" "in" "let" "loop" "match" "new"
  "params" "return" "throw" "while" "with" (continue_expression)
] @keyword
"fun" @keyword.function
["and" "or" "xor"] @keyword.operator
