
; This follows the grammar's own query, and gives Helix's names where they differ.
(module_path (identifier) @namespace)
(import_statement alias: (identifier) @namespace)
(export_expression module: (identifier) @namespace)
[(number) (colour) (character)] @constant.numeric
(boolean) @constant.builtin.boolean
(escape_sequence) @constant.character.escape
