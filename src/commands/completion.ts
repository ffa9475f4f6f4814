import { Argument, type Command } from "commander";
import { examples } from "./terminal/flags.ts";
import { print } from "./terminal/output.ts";

export function addCompletion(program: Command): void {
  program
    .command("completion")
    .description("print a script that completes commands and flags")
    .addArgument(new Argument("<shell>", "the shell").choices(["bash", "zsh", "fish"]))
    .addHelpText("after", examples("source <(mlrun completion bash)", "mlrun completion fish | source"))
    .action(async (shell: "bash" | "zsh" | "fish") => {
      const { SCRIPTS } = await import("./terminal/completions.ts");
      const { MODELS } = await import("../algorithms/registry.ts");
      const models = MODELS.map(({ type }) => type);
      print(SCRIPTS[shell](program, models));
    });
}
