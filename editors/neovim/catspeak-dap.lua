-- For the plugin nvim-dap. Copy this file to ~/.config/nvim/after/plugin/.
local dap = require("dap")

dap.adapters.catspeak = { type = "executable", command = "catspeak", args = { "dap" } }
dap.configurations.catspeak = {
  { type = "catspeak", request = "launch", name = "Run this file", program = "${file}" },
  { type = "catspeak", request = "launch", name = "Play this folder", program = "${workspaceFolder}" },
  { type = "catspeak", request = "attach", name = "Attach to the game" },
}
