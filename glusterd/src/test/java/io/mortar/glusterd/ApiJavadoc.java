package io.mortar.glusterd;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.reflect.RecordComponent;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** The comments in the source of the API's routes and records, as plain text. */
final class ApiJavadoc {
  private static final Path SOURCES = Path.of("../protocol/src/main/java");
  private static final String COMMENT = "/\\*\\*((?:(?!\\*/).)*+)\\*/\\s*";

  private ApiJavadoc() {}

  static String ofConstant(Class<?> owner, String name) {
    return before(owner, "public static final [^=;]*\\b" + name + " =").split("@param")[0].strip();
  }

  static String ofRecord(Class<?> type) {
    return before(type, "(?:public )?record " + type.getSimpleName() + "\\b")
        .split("@param")[0]
        .strip();
  }

  static String ofComponent(RecordComponent component) {
    Class<?> type = component.getDeclaringRecord();
    Matcher tag =
        Pattern.compile("@param " + component.getName() + " ([^@]*)")
            .matcher(before(type, "(?:public )?record " + type.getSimpleName() + "\\b"));
    return tag.find() ? tag.group(1).strip() : "";
  }

  private static String before(Class<?> type, String declaration) {
    try {
      String source =
          Files.readString(
              SOURCES.resolve(type.getNestHost().getName().replace('.', '/') + ".java"));
      Matcher found = Pattern.compile(COMMENT + declaration, Pattern.DOTALL).matcher(source);
      return !found.find()
          ? ""
          : found
              .group(1)
              .replaceAll("\\s*\n\\s*\\*?\\s*", " ")
              .replaceAll("\\{@(?:code|link|value) #?([^}]*)}", "`$1`")
              .replace("<p>", "");
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
