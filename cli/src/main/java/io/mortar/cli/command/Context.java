package io.mortar.cli.command;

import io.mortar.cli.output.Output;
import io.mortar.cli.output.Report;
import io.mortar.protocol.StateFiles;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.SequencedMap;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * What commands run in. Variables and resources last for the whole shell or script; a command's own
 * {@code --xml} or {@code --mode=script} gives it a view that shares them.
 */
public final class Context implements AutoCloseable {
  private final Catalog catalog;
  private final StateFiles state;
  private final Output output;
  private final Confirmation confirmation;
  private final Map<String, String> variables;
  private final SequencedMap<Class<?>, AutoCloseable> resources;
  private final @Nullable Duration timeout;

  /** {@code variables} are the first values of a script's variables, usually the environment. */
  public Context(
      Catalog catalog,
      StateFiles state,
      Output output,
      Confirmation confirmation,
      Map<String, String> variables) {
    this.catalog = catalog;
    this.state = state;
    this.output = output;
    this.confirmation = confirmation;
    this.variables = new HashMap<>(variables);
    this.resources = new LinkedHashMap<>();
    this.timeout = null;
  }

  private Context(
      Context shared,
      Output output,
      Confirmation confirmation,
      Map<String, String> variables,
      @Nullable Duration timeout) {
    this.catalog = shared.catalog;
    this.state = shared.state;
    this.output = output;
    this.confirmation = confirmation;
    this.variables = variables;
    this.timeout = timeout;
    this.resources = shared.resources;
  }

  /** A context of its own for another cluster, which never asks. The caller closes it. */
  public Context inStateDirectory(Path directory) {
    return new Context(
        catalog,
        new StateFiles(directory.toAbsolutePath()),
        output,
        Confirmation.ALWAYS,
        variables);
  }

  /** A view that follows the flags. */
  public Context with(GlobalFlags flags) {
    return new Context(
        this,
        output.in(flags.format().orElse(output.format())),
        flags.scriptMode() ? Confirmation.ALWAYS : confirmation,
        variables,
        flags.timeout().orElse(timeout));
  }

  /** A view in which some variables have other values, for one command. */
  public Context overriding(Map<String, String> values) {
    if (values.isEmpty()) {
      return this;
    }
    Map<String, String> changed = new HashMap<>(variables);
    changed.putAll(values);
    return new Context(this, output, confirmation, changed, timeout);
  }

  /** A view that asks its questions another way, unless none are asked at all. */
  public Context asking(Confirmation other) {
    return new Context(
        this,
        output,
        confirmation.equals(Confirmation.ALWAYS) ? confirmation : other,
        variables,
        timeout);
  }

  /** How long the daemon may take to answer, if a flag has said. */
  public Optional<Duration> timeout() {
    return Optional.ofNullable(timeout);
  }

  public Catalog catalog() {
    return catalog;
  }

  public StateFiles state() {
    return state;
  }

  public Output output() {
    return output;
  }

  public void print(Report report) {
    output.print(report);
  }

  /** The values of <code>${NAME}</code>; may be changed. */
  public Map<String, String> variables() {
    return variables;
  }

  /** The one resource of a type, opened on first use and closed with this context. */
  public <T extends AutoCloseable> T resource(Class<T> type, Supplier<T> open) {
    AutoCloseable resource = resources.get(type);
    if (resource == null) {
      resource = open.get();
      resources.put(type, resource);
    }
    return type.cast(resource);
  }

  /** Fails unless the person at the terminal, if there is one, agrees. */
  public void confirm(String warning) throws IOException {
    String answer = confirmation.ask(warning + " Do you want to continue? (y/n)");
    if (answer == null || !List.of("y", "yes").contains(answer.strip().toLowerCase(Locale.ROOT))) {
      throw new Failure("DECLINED", "Not confirmed; nothing was changed.");
    }
  }

  /** Closes the resources, the newest first. */
  @Override
  public void close() {
    while (!resources.isEmpty()) {
      try {
        resources.pollLastEntry().getValue().close();
      } catch (Exception e) {
        output.note("warning: " + Failure.of(e).line());
      }
    }
  }
}
