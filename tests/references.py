"""The methods, written plainly from the papers' descriptions. Each returns a plan."""

from itertools import combinations, combinations_with_replacement

import numpy as np
from support import to_linear

WEIGHTS = np.array([0.299, 0.587, 0.114])


class Plain:
    """For a palette sorted by luma, with the metric rgbl."""

    def __init__(self, palette, gamma, slots):
        self.gamma, self.slots, self.indices = gamma, slots, range(len(palette))
        self.lights, self.lumas = (palette / 255) ** gamma, palette @ WEIGHTS

    def apart(self, first, second):
        step = np.clip(first, 0, 1) ** (1 / self.gamma) - np.clip(second, 0, 1) ** (1 / self.gamma)
        return 0.75 * step**2 @ WEIGHTS + (step @ WEIGHTS) ** 2

    def error(self, target, plan):
        return self.apart(target, self.lights[list(plan)].mean(axis=0))

    def within_limit(self, plan):
        return np.ptp(self.lumas[list(plan)]) <= 2 * np.ptp(self.lumas) / (len(self.lumas) - 1)

    def pair(self, target, a, b, count):
        plan = [a] * (self.slots - count) + [b] * count
        harshness = self.apart(self.lights[a], self.lights[b]) * (
            abs(count / self.slots - 0.5) + 0.5
        )
        return self.error(target, plan) + 0.1 * harshness, plan

    def all_pairs(self, target):
        couples = combinations_with_replacement(self.indices, 2)
        return [self.pair(target, a, b, count) for a, b in couples for count in range(self.slots)]

    def yliluoma1(self, target):
        return min(self.all_pairs(target))[1]

    def yliluoma1_fast(self, target):
        options = [self.pair(target, a, a, 0) for a in self.indices]
        for a, b in combinations(self.indices, 2):
            span = self.lights[b] - self.lights[a]
            ratio = np.average(
                (target - self.lights[a])[span != 0] / span[span != 0], weights=WEIGHTS[span != 0]
            )
            options.append(self.pair(target, a, b, round(np.clip(ratio, 0, 1) * self.slots)))
        return min(options)[1]

    def tritone(self, target):
        options = self.all_pairs(target)
        for a, b in combinations(self.indices, 2):
            for c in set(self.indices) - {a, b}:
                first, second, doubled = self.lights[[a, b, c]]
                contrast = self.apart(first, second) + self.apart((first + second) / 2, doubled)
                plan = [a, b, c, c] * (self.slots // 4)
                options.append((self.error(target, plan) + 0.025 * contrast, plan))
        return min(options)[1]

    def yliluoma1_combos(self, target):
        plans = filter(self.within_limit, combinations_with_replacement(self.indices, self.slots))
        return min(plans, key=lambda plan: self.error(target, plan))

    def yliluoma2(self, target):
        plan = []
        while len(plan) < self.slots:
            amounts = [n for n in (1, 2, 4, 8) if n <= min(len(plan) or 1, self.slots - len(plan))]
            longer = [plan + [index] * amount for amount in amounts for index in self.indices]
            plan = min(longer, key=lambda plan: round(self.error(target, plan), 12))
        return plan

    def yliluoma3(self, target):
        plan = min(
            ([index] * self.slots for index in self.indices), key=lambda p: self.error(target, p)
        )
        while True:
            splits = [
                [i for i in plan if i != old] + [a] * (count // 2) + [b] * (count - count // 2)
                for old in set(plan)
                for count in [plan.count(old)]
                for a in self.indices
                for b in self.indices
                if a != b and self.within_limit([a, b])
            ]
            best = min([plan, *splits], key=lambda plan: round(self.error(target, plan), 12))
            if best is plan:
                return plan
            plan = best

    def knoll(self, target, with_pairs=False):
        plan = []
        while len(plan) < self.slots:
            options = [[index] for index in self.indices]
            if with_pairs and len(plan) + 1 < self.slots:
                options += map(list, combinations(self.indices, 2))
            attempt = target + 0.5 * (target - self.lights[plan]).sum(axis=0)
            plan += min(options, key=lambda option: self.error(attempt, option))
        return plan

    def knoll_yliluoma(self, target):
        return self.knoll(target, with_pairs=True)

    def bayer(self, target):
        spread = np.diff(np.sort(self.lights, axis=0), axis=0).max(axis=0)
        attempts = [
            target + spread * ((slot + 0.5) / self.slots - 0.5) for slot in range(self.slots)
        ]
        return [min(self.indices, key=lambda index: self.error(at, [index])) for at in attempts]


def diffusion(picture, palette, taps, serpentine):
    """At gamma 1. `taps` maps (right, down) to a share."""
    wanted = picture.astype(float)
    height, width = picture.shape[:2]
    indices = np.zeros((height, width), int)
    for y in range(height):
        step = -1 if serpentine and y % 2 else 1
        for x in range(width)[::step]:
            indices[y, x] = ((palette - wanted[y, x]) ** 2).sum(axis=1).argmin()
            for (right, down), share in taps.items():
                if y + down < height and 0 <= x + step * right < width:
                    wanted[y + down, x + step * right] += share * (
                        wanted[y, x] - palette[indices[y, x]]
                    )
    return indices


def square_errors(source, shown):
    """CIE94 between the mean levels of each 4x4 pixels, from the textbook's formulas."""

    def lab(picture):
        starts = [np.arange(0, side, 4) for side in picture.shape[:2]]
        counted = np.dstack([picture, np.ones(picture.shape[:2])])
        sums = np.add.reduceat(np.add.reduceat(counted, starts[0], 0), starts[1], 1)
        to_xyz = [[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]]
        xyz = to_linear(sums[..., :3] / sums[..., 3:]) @ np.transpose(to_xyz) / np.sum(to_xyz, 1)
        x, y, z = np.where(xyz > 0.008856, np.cbrt(xyz), 7.787 * xyz + 16 / 116).transpose(2, 0, 1)
        return 116 * y - 16, 500 * (x - y), 200 * (y - z)

    (l1, a1, b1), (l2, a2, b2) = lab(source), lab(shown)
    c1, c2 = np.hypot(a1, b1), np.hypot(a2, b2)
    hue = np.maximum((a1 - a2) ** 2 + (b1 - b2) ** 2 - (c1 - c2) ** 2, 0)
    return np.sqrt(
        (l1 - l2) ** 2 + ((c1 - c2) / (1 + 0.045 * c1)) ** 2 + hue / (1 + 0.015 * c1) ** 2
    )
