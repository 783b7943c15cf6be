"""When Mortar's output counts as gluster's. docs/tools.md gives the reason for each difference."""
import difflib
import re
import xml.etree.ElementTree as xml

USUAL_ERRNO = "30800"

# Group 1 varies from run to run. A column keeps its width, so that alignment is still compared.
VARYING_COLUMNS = [
    r"(?m)^Brick \S+ +(\d+ +)0 ", r"(?m) Y +(\d+ *)$", r"(?m)^(?:TCP Port|Pid|Disk Space Free|Free Inodes) +: (\d.*)$",
    r"(\d:\d\d:\d\d)"]
VARYING = [
    r"([0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12})", r"<(?:port|tcp|pid|sizeFree|inodesFree|runtime|duration|\w+Latency)>([\d.]+)<",
    r"Duration: (\d+) seconds", r"(?m)^( *[\d.]+(?: +[\d.]+ ns){3}) +\d+ +[A-Z]+$"]

DEFAULT_OPTIONS = r"(?:storage\.fips-mode-rchecksum|transport\.address-family|nfs\.disable|performance\.client-io-threads)"

# The name, the commands, and what is taken out of whose output.
DIFFERENCES = [
    ("default options", "volume info", "gluster", rf"(?m)^{DEFAULT_OPTIONS}: .*\n| *<option>\s*<name>{DEFAULT_OPTIONS}<.*\n.*\n.*\n"),
    ("heading without options", "volume info", "gluster", r"Options Reconfigured:\n(?= \n|\Z)"),
    ("caution after commit", "remove-brick .* commit$", "gluster", r"Check the removed bricks .*\nIf files with data .*\n"),
    ("estimate", "(rebalance|remove-brick) .* --xml", "mortar", r"(?s) *<estimate>.*</estimate>\n"),
    ("statedump's files", "statedump", "mortar", r"(?m)^.*/statedumps/.*\n"),
    ("what force loses", "remove-brick .* force$", "mortar", r"Directories that still depend .*\n.*\n.* a hash range +/\n"),
    ("blank line for a stopped volume", "volume status all$", "gluster", r"(?<=\n \n) \n"),
    # How often a client looks up, flushes and so on depends on timing; how often it writes does not.
    ("fops but writes", "profile w info", "both", r"(?m)^.* ns +\d+ +(?!WRITE$)[A-Z]+\n| *<fop>\s*<name>(?!WRITE<)(?s:.*?)</fop>\n"),
]


def compare(theirs, ours):
    """What is unlike in two transcripts, as a list of texts."""
    used, problems = set(), []
    for their, our in zip(theirs, ours, strict=True):
        problem = _refusal(their, our) if our.get("refused") else _answer(their, our, used)
        if problem:
            problems.append(f"$ {our['command']}\n{problem}")
    return problems + [f"The difference '{name}' is no more." for name, *_ in DIFFERENCES if name not in used]


def _answer(their, our, used):
    if their["status"] or our["status"]:
        return f"gluster: {their}\nmortar: {our}"
    texts = [_masked(_without_differences(step, side, used)) for step, side in ((their, "gluster"), (our, "mortar"))]
    return "".join(difflib.unified_diff(*(text.splitlines(True) for text in texts), "gluster", "mortar", n=1))


def _without_differences(step, side, used):
    streams = [step["out"], step["err"]]
    for name, commands, whose, pattern in DIFFERENCES:
        if whose in (side, "both") and re.search(commands, step["command"]) and any(re.search(pattern, text) for text in streams):
            used.add(name)
            streams = [re.sub(pattern, "", text) for text in streams]
    if side == "gluster":
        streams[0] = re.sub(r"<options>\s*</options>", "<options/>", streams[0])
        streams[0] = re.sub(r"(?s)(?<=<optCount>)\d+(.*?</volume>)", lambda rest: f"{rest[1].count('<option>')}{rest[1]}", streams[0])
    return "{}standard error:\n{}".format(*streams)


def _masked(text):
    for patterns, mask in ((VARYING_COLUMNS, lambda found: "#" * len(found)), (VARYING, lambda _: "#")):
        for pattern in patterns:
            text = re.sub(pattern, lambda m: m.string[m.start():m.start(1)] + mask(m[1]) + m.string[m.end(1):m.end()], text)
    return text


def _refusal(their, our):
    """Mortar says what gluster says, in one line, and may add the fix."""
    if our["command"].endswith("--xml"):
        documents = [xml.fromstring(step["out"]) for step in (their, our)]
        results = [(it.findtext("opRet"), it.findtext("opErrno")) for it in documents]
        alike = results[0] in (results[1], ("-1", "0") if results[1] == ("-1", USUAL_ERRNO) else None) and results[1][0] == "-1"
        wanted, said = (it.findtext("opErrstr") for it in documents)
    else:
        alike = their["status"] != 0 and not our["out"] and our["err"].count("\n") == 1
        wanted, said = their["err"] or their["out"], our["err"]
    wanted = wanted.partition("\n")[0]
    if our.get("saying"):
        wanted = "".join(wanted.partition("failed: ")[:2]) if "failed: " in wanted else ""
        alike = alike and our["saying"] in said
    return "" if alike and our["status"] and said.startswith(wanted) else f"gluster: {their}\nmortar: {our}"
