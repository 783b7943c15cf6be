/** {@code import}: reads a stopped GlusterFS's files, for the daemon to judge. */
@NullMarked
package io.mortar.cli.adoption;

import org.jspecify.annotations.NullMarked;
