/** {@code demo}: runs a script on a cluster that exists only for it. */
@NullMarked
package io.mortar.cli.demo;

import org.jspecify.annotations.NullMarked;
