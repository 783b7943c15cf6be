package io.mortar.cli.command;

import java.io.IOException;
import java.util.List;
import java.util.Optional;

/**
 * One command. Parsing, help, the man pages and completion all come from this declaration.
 *
 * @param summary one sentence; a command without one is not advertised
 * @param failurePrefix starts the line of a failure; <code>{VOL}</code> stands for the volume
 * @param examples whole lines as typed at the shell
 */
public record Command(
    Syntax syntax,
    String summary,
    List<Option> options,
    String failurePrefix,
    List<String> examples,
    Action action) {
  /** Prints through the context's output, and throws to fail. */
  @FunctionalInterface
  public interface Action {
    void run(Context context, Arguments arguments) throws IOException, InterruptedException;
  }

  /** The action of a gluster command that Mortar lacks. */
  public record Unsupported(String feature) implements Action {
    @Override
    public void run(Context context, Arguments arguments) {
      throw new Failure("UNSUPPORTED", "Mortar does not support " + feature + ".");
    }
  }

  /** {@code syntax} is described at {@link Syntax}. */
  public static Command of(String syntax, String summary, Action action) {
    var parsed = new Syntax(syntax);
    return new Command(
        parsed,
        summary,
        List.of(),
        String.join(" ", parsed.name()) + ": failed: ",
        List.of(),
        action);
  }

  public Command with(Option... accepted) {
    return new Command(syntax, summary, List.of(accepted), failurePrefix, examples, action);
  }

  public Command failingAs(String prefix) {
    return new Command(syntax, summary, options, prefix, examples, action);
  }

  /** Each is a whole line without the program's name, such as {@code volume start media}. */
  public Command example(String... lines) {
    return new Command(syntax, summary, options, failurePrefix, List.of(lines), action);
  }

  Optional<Option> option(String name) {
    return options.stream().filter(option -> option.name().equals(name)).findFirst();
  }

  public boolean isAdvertised() {
    return !summary.isEmpty();
  }

  public String usage() {
    var usage = new StringBuilder(syntax.text());
    options.forEach(option -> usage.append(" [").append(option.usage()).append(']'));
    return usage.toString();
  }
}
