"""Writes random handlers from a seed.

A form has holes such as `<int>`, and each is filled with another form of that name. A hole on a line
of its own, `<body>`, takes statements. Handlers may fail, but they always end.
"""

import random
import re


def forms(text):
    return [it.strip() for it in re.split(r"\n| ; ", text) if it.strip()]


LEAVES = {
    "int": forms("""a ; b ; a ; b ; state.count ; 0 ; 1 ; 2 ; 3 ; -1 ; 7 ; 10 ; job.number
        len(state.line) ; context.id"""),
    "float": forms("x ; y ; x ; y ; state.level ; 0.5 ; -2.25 ; 0.0 ; 0.1 ; 3.0 ; job.size"),
    "bool": forms("p ; p ; state.is_open ; True ; False"),
    "ints": forms("ints ; ints ; [a, b, 2]"),
    "floats": forms("reals ; reals ; [x, 1.5, y]"),
    "int_view": forms("state.counts ; state.grid[1] ; state.grid[:, 0] ; view"),
    "float_view": forms("state.loads ; state.loads[::-1] ; state.loads[1:]"),
    "int_array": forms("state.counts ; view ; self.steps"),
    "float_array": forms("state.loads"),
    "set": forms("members ; {a, b, 3}"),
    "index": forms("0 ; 1 ; -1 ; 0 ; a % 2 ; b % 3 - 1"),
    "small": forms("0 ; 1 ; 2 ; 3 ; a % 4 ; b % 5 - 1"),
    "order": forms("< ; <= ; == ; != ; > ; >="),
    "key": forms("it % 3 ; -it ; abs(it) ; it > 2 ; (it % 2, -it) ; it / 4 // 1"),
}
BRANCHES = {
    "int": forms("""
        (<int> + <int>) ; (<int> - <int>) ; (<int> * <int>) ; (<int> // <int>) ; (<int> % <int>)
        (<int> & <int>) ; (<int> | <int>) ; (<int> ^ <int>) ; (-<int>) ; (~<int>) ; abs(<int>)
        (<int> << <int> % 70) ; (<int> >> <int> % 70) ; ((<int>) ** (<small>)) ; pow(<int>, 3)
        ((<int> * 6364136223846793005 + <int>) & 0xFFFFFF) ; ((<int> * <int>) % 1024)
        wrapping_mul(<int>, <int>) ; wrapping_add(<int>, <int>) ; divmod(<int>, <int>)[<index>]
        (<int> + <bool>) ; (<bool> * <int>) ; (<bool> + <bool>) ; (<bool> - <bool>) ; (-(<bool>))
        (~p) ; int(<bool>) ; int(<float>) ; round(<float>) ; round(<int>) ; math.floor(<float>)
        math.ceil(<float>) ; math.trunc(<float>) ; math.floor(<int>) ; math.gcd(<int>, <int>)
        min(<int>, <int>) ; max(<int>, <int>, <bool>) ; (<int> if <bool> else <int>)
        (<int> or <int>) ; (<int> and <int>) ; (<int>, <int>, 5)[<index>] ; int(round(<int>, -1))
        <ints>[<index>] ; len(<ints>) ; sum(<ints>) ; sum((<int>, <int>), <int>) ; min(<ints>)
        max(<ints>) ; <ints>.count(<int>) ; ints.index(<int>) ; <floats>.index(min(reals))
        len(range(<small>, <int> % 50, <small>)) ; sum(range(<int> % 9)) ; len(<set>) ; max(<set>)
        table.get(<int>, <int>) ; table[<small>] ; len(table) ; sum(list(table.values()))
        int(<int_array>[<index>]) ; int(state.grid[<index>, <index>]) ; int(<int_array>.sum())
        int(<int_array>.max()) ; int(np.argmin(<float_array>)) ; int(<int_array>.argmax())
        int(np.count_nonzero(<int_array>)) ; int((<float_array> > <float>).sum())
        int(np.searchsorted(self.steps, <int>)) ; int(np.sign(<int> % 9 - 4)) ; len(<int_array>)
        state.line[<index>] ; state.jobs[<index>].number ; scaled(<int>) ; scaled(<int>, by=<int>)
        int(np.power(<small>, <small>)) ; len(range(<int> % 9, -5, -3))
        (lambda it: it * 2 + a)(<int>) ; first_or(<ints>, <int>) ; triangle(<small>)"""),
    "float": forms("""
        (<float> + <float>) ; (<float> - <int>) ; (<float> * <float>) ; (<float> / <float>)
        (<int> / <int>) ; (<float> // <float>) ; (<float> % <float>) ; (<int> % <float>)
        ((<float>) ** (<small>)) ; ((<float>) ** <float>) ; (<bool> * <float>) ; (<bool> / 2)
        (-<float>) ; abs(<float>) ; float(<int>) ; float(<bool>) ; round(<float>, <small>)
        min(<float>, <float>) ; max(<float>, <float>, <float>) ; float(max(<int>, <float>))
        float(<int> if <bool> else <float>) ; (<float> or <float>) ; divmod(<float>, <float>)[<index>]
        math.sqrt(<float>) ; math.log(<float>) ; math.log(<int>) ; math.exp(<float>)
        math.log2(<float>) ; math.log10(<float>) ; math.log1p(<float>) ; math.sin(<float>)
        math.tan(<float>) ; math.acos(<float>) ; math.atan2(<float>, <float>) ; math.tanh(<float>)
        math.cosh(<float>) ; math.pow(<float>, <int>) ; math.fabs(<int>) ; math.expm1(<float>)
        math.copysign(<float>, <int>) ; <floats>[<index>] ; max(<floats>) ; min(<floats>)
        float(<float_array>[<index>]) ; float(<float_array>.max()) ; float(np.min(<float_array>))
        float(np.floor(<float>)) ; float(np.sqrt(<float>)) ; float(np.maximum(<float>, <float>))
        float(np.rint(<float>)) ; float(np.abs(<float>)) ; state.jobs[<index>].size"""),
    # Their last bits may differ, so nothing is computed from them.
    "rounded": forms("""
        sum(<floats>) ; <float_array>.sum() ; np.mean(<int_array>) ; np.exp(<float>)
        np.log(<float>) ; np.median(<int_array>) ; math.hypot(<float>, <float>) ; math.erf(<float>)
        np.array(<floats>).mean() ; math.gamma(<float>) ; <float_array>[<index>] * <float>
        state.counts[<index>] / <int> ; np.round(<float>, 1) ; np.std(self.steps * <small>)"""),
    "bool": forms("""
        (<int> <order> <int>) ; (<float> <order> <float>) ; (<int> <order> <float>) ; (not <int>)
        (<int> <order> <int> <order> <float>) ; (not <bool>) ; (<bool> and <bool>) ; bool(<float>)
        (<bool> or <bool>) ; (<bool> ^ <bool>) ; (<bool> & <bool>) ; (<bool> <order> <int>)
        (<int> in <ints>) ; (<float> in <ints>) ; (<int> in <set>) ; (<int> not in table)
        (<int> in state.line) ; (<int> in (1, 2, 7)) ; (<int> in range(<small>, 9, 2))
        (<ints> <order> <ints>) ; ((<int>, <float>) <order> (<int>, <float>)) ; bool(<ints>)
        (<set> <order> <set>) ; math.isnan(<float>) ; math.isinf(<float>) ; bool(state.line)
        bool(np.any(<int_array> > <int>)) ; bool(~(state.loads[<index>] > <float>))
        (job == state.jobs[<index>]) ; (job is state.jobs[<index>])"""),
    "ints": forms("""
        [<int> + it for it in <ints>] ; [it for it in range(<int> % 24) if it % 4 != <small>]
        [it * other for it in range(<small>) for other in <ints>] ; (<ints> + <ints>)
        ([<int>] * (<small>)) ; <ints>[<small>:] ; <ints>[:<index>] ; <ints>[::-1] ; <ints>.copy()
        <ints>[<small>:<index>:<small>] ; sorted(<ints>) ; sorted(<ints>, reverse=<bool>)
        sorted(<ints>, key=lambda it: <key>) ; sorted(range(20), key=lambda it: <key>, reverse=p)
        sorted(<set>) ; list(table) ; list(state.line) ; [int(it) for it in <int_array>]
        list(range(<small>, -3, -2)) ; [it.number for it in state.jobs if it.size < <float>]
        [it - other for it, other in zip(<ints>, <ints>)] ; list(map(scaled, <ints>))
        list(map(abs, <ints>)) ; list(map(round, <floats>)) ; sorted(<ints>, key=abs)
        [at * it for at, it in enumerate(<ints>, <small>)]"""),
    "floats": forms("""
        [it / 2 for it in <ints>] ; [it * <float> for it in <floats>] ; (<floats> + <floats>)
        list(map(math.sqrt, <floats>)) ; sorted(<floats>) ; <floats>[<index>:] ; [float(it) for it in <float_array>]"""),
    "set": forms("""set(<ints>) ; (<set> | <set>) ; (<set> & <set>) ; (<set> - <set>)
        (<set> ^ <set>) ; {<int>, <int>}"""),
    "int_view": forms("""<int_view>[::-1] ; <int_view>[<small>:] ; state.grid[<index>]
        state.grid.T[<index>] ; state.grid.ravel()[1:5] ; state.grid.reshape(6)[::2]"""),
    "float_view": forms("<float_view>[:<index>] ; <float_view>[::2]"),
    "int_array": forms("""
        <int_view> ; <int_view>.copy() ; (<int_array> + <int> % 100) ; (<int_array> * state.counts)
        (<int_array> // (<small>)) ; (<int_array> % (<small>)) ; np.array(<ints> + [1])
        np.arange(<small>, 6) ; np.sort(<int_array>) ; np.cumsum(<int_array>) ; np.abs(<int_array>)
        np.argsort(<int_array>, kind="stable") ; np.argsort(state.loads) ; np.unique(<int_array>)
        state.counts[state.loads > <float>] ; state.counts[<int_array> > 1] ; np.diff(self.steps)
        self.steps[<int_array> % 4] ; np.where(state.loads > <float>, state.counts, <small>)
        np.concatenate((<int_array>, <int_array>)) ; state.grid.sum(axis=0) ; np.nonzero(view)[0]
        np.minimum(<int_array>, <small>) ; np.roll(<int_array>, <small>) ; (view ** (<small>))"""),
    "float_array": forms("""
        <float_view> ; (<float_array> * <float>) ; (<int_array> / (<small>)) ; np.sort(<float_array>)
        (state.loads - state.counts) ; np.array(<floats>) ; np.full(3, <float>) ; np.floor(state.loads)
        np.clip(<float_array>, 0.0, 2.0) ; (<float_array> % <float>) ; (<float_array> // <float>)"""),
}
# `<tame>` keeps a loop from squaring a number again and again.
LEAVES["tame"] = ["<int> % 1009"]
STATEMENTS = forms("""
    context.emit(Out(<int>)) ; context.emit(Out(<int>)) ; context.emit(Out(<int>, <float>))
    context.emit(Out(real=<float>)) ; context.emit(Out(<bool>)) ; context.emit(Out(real=<rounded>))
    a = <tame> ; b += <tame> ; a, b = b, <tame> ; b //= <int> ; a ^= <bool> ; p = <bool>
    x = <float> ; y += <float> ; x *= <int> ; y **= <small> ; x, y = y, x ; p &= <bool>
    state.count += <tame> ; state.level = <float> ; state.level -= <int> ; state.is_open = <bool>
    ints = <ints>[:30] ; ints[<index>] = <tame> ; ints[<int>] += 1 ; ints.append(<tame>)
    ints.insert(<int> % 9 - 4, <tame>) ; a = ints.pop(<index>) ; ints.remove(<int>) ; ints.reverse()
    ints.sort(key=lambda it: <key>) ; ints.sort(reverse=<bool>) ; ints += <ints>[:3] ; del ints[<index>]
    ints.extend(<ints>[:3]) ; ints[<small>:<small>] = <ints>[:3] ; del ints[<small>:] ; ints *= <small>
    ints[0], ints[-1] = ints[-1], ints[0] ; a, b = <ints>[:2] ; heapq.heappush(ints, <tame>)
    b = heapq.heappop(ints) ; heapq.heapify(ints) ; reals.append(<float>) ; reals[<index>] += <int>
    reals = <floats>[:30] ; reals.sort() ; zeros[<index>] += <float> ; zeros[<index>] = <small>
    zeros.append(<float>) ; zeros.sort() ; ints[::-1] = ints ; ints[1:2] = ints[:4] ; mixed = <small>
    mixed += <float> ; mixed //= <small> ; mixed = min(mixed, <small>) ; mixed = mixed or <bool>
    view[np.arange(len(view))[::-1]] = view ; p = mixed <order> <int>
    table[<small>] = <tame> ; table[<small>] += <bool> ; del table[<small>] ; a = table.pop(<small>, 5)
    b = table.setdefault(<small>, <tame>) ; table = {it: it % 3 for it in <ints>} ; a, b = table.popitem()
    members.add(<int>) ; members.discard(<int>) ; members.remove(<small>) ; members |= <set>
    members -= <set> ; members.update(<ints>) ; members ^= <set> ; members &= <set>
    <int_view>[<index>] = <int> ; <int_view>[<index>] += <tame> ; <int_view>[<index>] = <float>
    <int_view>[:] = <small> ; view = <int_view> ; view += <small> ; view[:] = view[::-1] ; view.sort()
    state.counts[1:] += state.counts[:-1] ; state.counts[<int_array> % 4] += 1 ; state.grid[:] *= 2
    state.counts[state.counts > <small>] = <tame> ; state.counts = state.counts[::-1].copy()
    <float_view>[<index>] = <float> ; <float_view>[:] *= <float> ; state.loads += <int_array>
    state.grid[0], state.grid[1] = state.grid[1], state.grid[0] ; view[<small>:] = <int_array>
    add(state.line, <tame>) ; a = state.line.popleft() ; b = state.line.pop() ; state.line.clear()
    state.line.remove(<int>) ; del state.line[<index>] ; state.line[<index>] += 1
    add(state.jobs, Job(<tame>, <float>)) ; job = state.jobs[<index>] ; job = state.jobs.popleft()
    job.number += <tame> ; job.size = <float> ; state.jobs.remove(job) ; del state.jobs[<index>]
    state.jobs[<index>] = Job(<tame>, 0.5) ; state.best = Job(<tame>, 1.0) ; job = state.best
    state.jobs.clear() ; state.jobs.pop().number += 1 ; put(state.jobs, <small>, Job(<tame>, 2.0))
    chosen = [it for it in state.jobs if it.number > <small>]
    chosen = sorted(state.jobs, key=lambda it: -it.number)""")
BLOCKS = [
    "if <bool>:\n <body>",
    "if <int>:\n <body>\nelif <bool>:\n <body>\nelse:\n <body>",
    "if <bool>:\n return",
    "for a in range(<small>):\n <body>",
    "for b in range(<small>, <small>, <small>):\n <body>\n if <bool>:\n  break\nelse:\n <body>",
    "for a in <ints>[:4]:\n if <bool>:\n  continue\n <body>",
    "for turn, x in enumerate(<floats>[:3]):\n <body>",
    "for turn, b in enumerate(ints):\n if turn > 4:\n  break\n <body>",
    "for a, b in table.items():\n context.emit(Out(a, b))",
    "for view in state.grid:\n view[<index>] += 1\n <body>",
    "for job in state.jobs:\n <body>",
    "for job in chosen:\n <body>",
    "for a in state.line:\n <body>",
    "turns = 0\nwhile turns < 3 and <bool>:\n turns += 1\n context.emit(Out(<int>))",
    "def inner(it):\n return it + <int>\na = <tame>\nb = inner(<small>) % 1009",
    "found = None\nfor it in <ints>:\n if it > <int>:\n  found = it\nif found is not None:\n a = found",
    "if <bool>:\n late = <int>\ncontext.emit(Out(late))",
    "try:\n a = <tame>\nexcept Exception:\n b = -5",
    "made = []\nfor it in <ints>:\n made.append(it)\nfor it in range(2):\n made.append(it)\nview = np.array(made)",
]
# A handler makes only the variables that it names, and emits them at its end.
VARIABLES = {
    "a": ("int(self.whole[case, 0])", "context.emit(Out(a))"),
    "b": ("int(self.whole[case, 1])", "context.emit(Out(b))"),
    "x": ("float(self.real[case, 0])", "context.emit(Out(0, x))"),
    "y": ("float(self.real[case, 1])", "context.emit(Out(0, y))"),
    "p": ("int(case) % 2 == 0", "context.emit(Out(p))"),
    "ints": ("[3, case, -2, 7, 3]", "emit_all(context, ints)"),
    "reals": ("[0.5, case / 2, -1.0]", "emit_all(context, reals)"),
    "zeros": ("[0] * 3", "emit_all(context, zeros)"),
    "mixed": ("1 if case % 3 else 2.5", "context.emit(Out(0, mixed))"),
    "table": ("{1: case, 0: 4, 2: -1}", "emit_all(context, list(table.values()))"),
    "members": ("{case, 1, 9, 17}", "emit_all(context, sorted(members))"),
    "view": ("state.counts[1:]", "emit_all(context, view)"),
    "job": ("state.jobs[1]", "context.emit(Out(job.number, job.size))"),
    "chosen": ("list(state.jobs)", "emit_numbers(context, chosen)"),
}


def handler(seed):
    """The source of the function `handler_SEED(self, state, context, case)`."""
    choose = random.Random(seed)

    def fill(form, depth):
        def part(hole):
            name = hole[1]
            is_leaf = name not in BRANCHES or (name in LEAVES and choose.random() >= depth * 0.4)
            inner = depth if name == "tame" else depth - 1
            return fill(choose.choice((LEAVES if is_leaf else BRANCHES)[name]), inner)

        return re.sub(r"<([a-z_]+)>", part, form)

    def statements(count, nesting):
        for _ in range(count):
            is_block = choose.random() < nesting * 0.15
            for line in choose.choice(BLOCKS if is_block else STATEMENTS).splitlines():
                if line.strip() == "<body>":
                    indent = line.removesuffix("<body>")
                    yield from (indent + it for it in statements(choose.randint(1, 2), nesting - 1))
                else:
                    yield fill(line, 2)

    body = list(statements(choose.randint(2, 3), 2))
    used = [it for it in VARIABLES if re.search(rf"\b{it}\b", "\n".join(body))]
    lines = [f"{it} = {VARIABLES[it][0]}" for it in used] + body + [VARIABLES[it][1] for it in used]
    return f"def handler_{seed}(self, state, context, case):\n " + "\n ".join(lines) + "\n"
