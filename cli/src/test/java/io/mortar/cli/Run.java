package io.mortar.cli;

import com.fasterxml.jackson.databind.JsonNode;
import io.mortar.cli.command.Confirmation;
import io.mortar.cli.command.Context;
import io.mortar.cli.output.Format;
import io.mortar.cli.output.Output;
import io.mortar.protocol.Json;
import io.mortar.protocol.StateFiles;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.StringReader;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import javax.xml.xpath.XPathFactory;
import org.xml.sax.InputSource;

/** One run of {@code mortar} in this process, and what it printed. */
record Run(int status, String out, String err) {
  static Run of(Path state, Confirmation confirmation, byte[] input, String... words) {
    var out = new ByteArrayOutputStream();
    var err = new ByteArrayOutputStream();
    var output = new Output(out, err, Format.TEXT, false);
    try (var context =
        new Context(
            Commands.CATALOG,
            new StateFiles(state),
            output,
            confirmation,
            Map.of("USER", "ada", "DIR", "/srv"))) {
      int status = Modes.run(context, List.of(words), new ByteArrayInputStream(input), false);
      return new Run(
          status, out.toString(StandardCharsets.UTF_8), err.toString(StandardCharsets.UTF_8));
    }
  }

  static Run of(Path state, String... words) {
    return of(state, Confirmation.ALWAYS, new byte[0], words);
  }

  JsonNode json() throws IOException {
    return Json.MAPPER.readTree(out);
  }

  String xpath(String expression) throws Exception {
    return XPathFactory.newInstance()
        .newXPath()
        .evaluate(expression, new InputSource(new StringReader(out)));
  }
}
