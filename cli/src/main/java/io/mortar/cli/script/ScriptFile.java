package io.mortar.cli.script;

import io.mortar.cli.command.Failure;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;

/** A script that is read whole before it runs. */
public final class ScriptFile {
  private ScriptFile() {}

  /** {@code ifLarger} says how to run a file that is over the limit. */
  public static byte[] read(Path file, int megabytesMax, String ifLarger) throws IOException {
    if (Files.isDirectory(file)) {
      throw new Failure(file + " is a directory, not a script.");
    }
    int bytesMax = megabytesMax << 20;
    try (InputStream in = Files.newInputStream(file)) {
      byte[] text = in.readNBytes(bytesMax + 1);
      if (text.length > bytesMax) {
        throw new Failure(file + " is larger than " + megabytesMax + " MB; " + ifLarger + ".");
      }
      return text;
    }
  }

  /** Its text, whichever encoding it was saved in. */
  public static String decode(byte[] saved) {
    String text = new String(saved, Encodings.of(saved));
    return text.startsWith("\uFEFF") ? text.substring(1) : text;
  }

  /** A file with a wrong encoding or a broken quote runs not at all, rather than by half. */
  static void checkLegible(String name, byte[] text) throws IOException {
    var lines = new Lines(new ByteArrayInputStream(text));
    try {
      for (String line = lines.next(); line != null; line = lines.next()) {
        List<String> words = Words.split(line, _ -> "");
        if (Builtins.isExit(words)) {
          Builtins.checkExit(words);
          return;
        }
      }
    } catch (Failure failure) {
      throw failure.at(name + ":" + lines.number());
    }
  }
}
