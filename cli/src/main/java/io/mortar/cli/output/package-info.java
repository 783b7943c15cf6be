/** Text, XML and JSON, each made from the same model and escaped in its own way. */
@NullMarked
package io.mortar.cli.output;

import org.jspecify.annotations.NullMarked;
