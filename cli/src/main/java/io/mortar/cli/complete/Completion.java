package io.mortar.cli.complete;

import io.mortar.cli.api.Remote;
import io.mortar.cli.command.Command;
import io.mortar.cli.command.Context;
import io.mortar.cli.command.Failure;
import io.mortar.cli.command.Trail;
import io.mortar.cli.output.Escapes;
import io.mortar.cli.output.Report;
import io.mortar.cli.script.Words;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;

/** Completes keywords and options from the commands' syntax, and values from the daemon. */
public final class Completion {
  /** A person waits with a finger on Tab. */
  private static final Duration PATIENCE = Duration.ofSeconds(2);

  private final Context context;
  private final Trail start;

  public Completion(Context context) {
    this.context = context;
    this.start = Trail.start(context.catalog());
  }

  /** For the scripts in {@code completions/}: prints a word, a tab and a description a line. */
  public static Command command() {
    return Command.of(
        "complete-line LINE",
        "",
        (context, arguments) -> {
          List<Choice> choices = new Completion(context).atEndOf(arguments.get("LINE"));
          context.print(
              Report.of(
                  "completion",
                  Map.of("choices", choices),
                  choices.stream().map(it -> it.word() + "\t" + it.description()).toList()));
        });
  }

  /** What the last word of the line may become, or what may follow a final space. */
  public List<Choice> atEndOf(String line) {
    List<Token> tokens = new ArrayList<>(Token.of(line));
    boolean inWord = !tokens.isEmpty() && tokens.getLast().end() == line.length();
    String partial = inWord ? tokens.removeLast().text() : "";
    List<String> before = tokens.stream().map(this::expanded).toList();
    Map<String, Choice> choices = new LinkedHashMap<>();
    for (Choice choice : after(before, partial)) {
      if (choice.word().startsWith(partial) && Escapes.line(choice.word()).equals(choice.word())) {
        choices.putIfAbsent(choice.word(), choice);
      }
    }
    return List.copyOf(choices.values());
  }

  private String expanded(Token token) {
    try {
      return token.text().startsWith("$")
          ? String.join("", Words.split(token.text(), context.variables()::get))
          : token.text();
    } catch (Failure _) {
      return token.text();
    }
  }

  private List<Choice> after(List<String> before, String partial) {
    Trail trail = start.then(before);
    List<Choice> choices = new ArrayList<>();
    if (partial.startsWith("-") && trail.awaitingValue().isEmpty()) {
      trail
          .options()
          .forEach(
              option ->
                  choices.add(new Choice(option.name().replace("=TIME", "="), option.help())));
      return choices;
    }
    boolean aboutHelp = !trail.words().isEmpty() && trail.words().getFirst().equals("help");
    Trail keywords = aboutHelp ? start.then(trail.words().subList(1, trail.words().size())) : trail;
    if (trail.awaitingValue().isEmpty()) {
      keywords
          .keywordsAhead()
          .forEach(word -> choices.add(new Choice(word, keywords.then(word).summary())));
    }
    choices.addAll(values(before, trail, partial));
    return choices;
  }

  /** With the daemon that the line names, if it names one. */
  private Context contextOf(List<String> before, Trail trail) {
    Map<String, String> remote = new HashMap<>();
    if (trail.awaitingValue().isEmpty()) {
      Remote.takeFlags(before, remote);
    }
    return context.overriding(remote);
  }

  /** Nothing, if the daemon is away or slow: the command itself will say why. */
  private List<Choice> values(List<String> before, Trail trail, String partial) {
    var asking = new FutureTask<>(() -> new Values(contextOf(before, trail), trail, partial).all());
    // Only a virtual thread can be interrupted while it reads from a socket.
    Thread.startVirtualThread(asking);
    try {
      return asking.get(context.timeout().orElse(PATIENCE).toMillis(), TimeUnit.MILLISECONDS);
    } catch (InterruptedException _) {
      Thread.currentThread().interrupt();
      return List.of();
    } catch (ExecutionException | TimeoutException _) {
      return List.of();
    } finally {
      asking.cancel(true);
    }
  }
}
