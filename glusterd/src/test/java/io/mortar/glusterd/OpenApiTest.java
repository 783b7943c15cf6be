package io.mortar.glusterd;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import io.mortar.protocol.Json;
import io.swagger.v3.parser.OpenAPIV3Parser;
import java.io.IOException;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import org.junit.jupiter.api.Test;

/** With {@code -Dregenerate} it writes the document anew. */
class OpenApiTest extends DaemonFixture {
  private static final Path FILE = Path.of("src/main/resources/openapi.json");

  @Test
  void theDocumentIsValidAndUpToDate() throws Exception {
    String fresh = new OpenApiDocument().text();
    if (System.getProperty("regenerate") != null) {
      Files.writeString(FILE, fresh);
    }

    assertThat(new OpenAPIV3Parser().readContents(fresh).getMessages()).isEmpty();
    assertThat(FILE).as("stale; run this test with -Dregenerate").hasContent(fresh);
  }

  @Test
  void onEachPathTheDaemonServesJustTheDocumentedMethods() throws IOException {
    JsonNode paths = Json.MAPPER.readTree(Api.send(api.to("/v1/openapi.json")).body()).get("paths");

    assertThat(paths.size()).isGreaterThan(40);
    for (Map.Entry<String, JsonNode> path : paths.properties()) {
      for (String method : List.of("get", "post", "put", "delete")) {
        HttpResponse<String> answer =
            Api.send(
                api.to(path.getKey().replace("{volume}", "absent"))
                    .method(method.toUpperCase(Locale.ROOT), HttpRequest.BodyPublishers.noBody()));
        boolean served =
            answer.statusCode() == 200 || !Api.problem(answer).code().equals("NO_SUCH_ROUTE");
        assertThat(served).as(method + " " + path.getKey()).isEqualTo(path.getValue().has(method));
        assertThat(answer.statusCode()).as(answer.body()).isLessThan(500);
      }
    }
  }
}
