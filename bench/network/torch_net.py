"""Times PyTorch on one core: `torch_net.py FILE BATCH EPOCHS UNITS...`. The label, of two classes, is the file's last column."""

import json
import sys
import time

import numpy as np
import torch


def train(rows: torch.Tensor, labels: torch.Tensor, batch: int, epochs: int, units: list[int]) -> float:
    """Returns the accuracy on the last batch, as a sign that it learned."""
    layers: list[torch.nn.Module] = []
    for inputs, outputs in zip([rows.shape[1], *units], units, strict=False):
        layers += [torch.nn.Linear(inputs, outputs), torch.nn.ReLU()]
    net = torch.nn.Sequential(*layers, torch.nn.Linear(units[-1], 1))
    optimizer = torch.optim.AdamW(net.parameters(), betas=(0.9, 0.95), fused=True)
    steps = epochs * -(-len(rows) // batch)
    cycle = torch.optim.lr_scheduler.OneCycleLR(optimizer, 0.004, total_steps=steps, cycle_momentum=False)
    for _ in range(epochs):
        for picks in torch.randperm(len(rows)).split(batch):
            margins = net(rows[picks]).squeeze(1)
            optimizer.zero_grad()
            torch.nn.functional.binary_cross_entropy_with_logits(margins, labels[picks]).backward()
            optimizer.step()
            cycle.step()
    return float(((margins > 0) == (labels[picks] > 0)).float().mean())


def main(file: str, batch: int, epochs: int, *units: int) -> None:
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    table = torch.from_numpy(np.loadtxt(file, delimiter=",", skiprows=1, dtype=np.float32))
    rows, labels = table[:, :-1].contiguous(), table[:, -1].contiguous()
    train(rows, labels, batch, 1, list(units))
    started = time.perf_counter()
    accuracy = train(rows, labels, batch, epochs, list(units))
    print(json.dumps({"seconds": time.perf_counter() - started, "accuracy": accuracy}))


main(sys.argv[1], *map(int, sys.argv[2:]))
