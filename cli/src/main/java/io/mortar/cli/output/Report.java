package io.mortar.cli.output;

import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.Supplier;

/**
 * What a command has to say. Only the format that was asked for is made.
 *
 * @param model a record or a map; the JSON, and the source of the other two
 * @param text unescaped lines
 * @param xml adds to {@code cliOutput}
 */
public record Report(Object model, Supplier<List<String>> text, Consumer<Element> xml) {
  /** A report whose XML mirrors the model, in an element called {@code name}. */
  public static Report of(String name, Object model, List<String> lines) {
    return new Report(model, () -> lines, root -> root.add(name, model));
  }

  /** The XML with which gluster acknowledges a change. */
  public static Report operation(
      Object model, List<String> lines, String operation, String outcome) {
    return new Report(
        model, () -> lines, root -> root.add("cliOp", operation).add("output", outcome));
  }

  /** A report that has nothing but one line to say. */
  public static Report message(String line) {
    return new Report(
        Map.of("message", line), () -> List.of(line), root -> root.add("output", line));
  }
}
