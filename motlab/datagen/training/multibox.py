"""Matching priors to objects, and the multibox loss (Liu et al., 2016, section 2.2).

All boxes here are fractions of the image.
"""

import torch
from torch import Tensor
from torch.nn import functional
from torchvision.ops import box_convert, box_iou, generalized_box_iou_loss

from motlab.datagen.training.pictures import IGNORED
from motlab.ssd.decoding import CENTRE_VARIANCE, SIZE_VARIANCE

BACKGROUND = 0
MATCH_IOU = 0.5
# A person thinner than a cell overlaps no prior by half, so each object also gets its best few.
BEST_PRIORS, BEST_PRIORS_IOU = 5, 0.2
IGNORED_IOU = 0.35
DUPLICATE_IOU = 0.6
NEGATIVES_PER_POSITIVE = 3
OVERLAP_WEIGHT = 2.0


def encode_boxes(boxes: Tensor, priors: Tensor) -> Tensor:
    """The offsets that turn priors into boxes: equation 2."""
    target = box_convert(boxes, "xyxy", "cxcywh")
    shifts = (target[:, :2] - priors[:, :2]) / priors[:, 2:] / CENTRE_VARIANCE
    return torch.cat([shifts, torch.log(target[:, 2:] / priors[:, 2:]) / SIZE_VARIANCE], dim=1)


def apply_offsets(offsets: Tensor, priors: Tensor) -> Tensor:
    """`decode_boxes` for tensors, so that gradients pass through it."""
    centres = priors[:, :2] + offsets[:, :2] * CENTRE_VARIANCE * priors[:, 2:]
    sizes = priors[:, 2:] * torch.exp((offsets[:, 2:] * SIZE_VARIANCE).clamp(max=4))
    return torch.cat([centres - sizes / 2, centres + sizes / 2], dim=1)


def match(priors: Tensor, boxes: Tensor, labels: Tensor) -> tuple[Tensor, Tensor]:
    """For each prior, its label (a class, BACKGROUND or IGNORED) and the box it should predict."""
    corners = box_convert(priors, "cxcywh", "xyxy")
    targets = torch.full((len(priors),), BACKGROUND)
    ignored = labels == IGNORED
    if ignored.any():
        targets[box_iou(boxes[ignored], corners).amax(dim=0) > IGNORED_IOU] = IGNORED
    boxes, labels = boxes[~ignored], labels[~ignored]
    if len(boxes) == 0:
        return targets, corners

    overlaps = box_iou(boxes, corners)
    best, best_priors = overlaps.topk(min(BEST_PRIORS, len(priors)), dim=1)
    is_claimed = best > BEST_PRIORS_IOU
    is_claimed[:, 0] = True
    claims = torch.zeros_like(overlaps, dtype=torch.bool).scatter_(1, best_priors, is_claimed)
    claims |= overlaps > MATCH_IOU
    # A prior that several objects claim goes to the one that it overlaps most.
    overlap, owner = (overlaps * claims).max(dim=0)
    return torch.where(overlap > 0, labels[owner], targets), boxes[owner]


def hard_negatives(losses: Tensor, targets: Tensor) -> Tensor:
    """The highest losses among the batch's background priors, three for each matched prior."""
    background = losses[targets == BACKGROUND]
    wanted = NEGATIVES_PER_POSITIVE * max(1, int((targets > BACKGROUND).sum()))
    return background.topk(min(wanted, len(background))).values


def multibox_loss(
    offsets: Tensor, logits: Tensor, priors: Tensor, truths: list[tuple[Tensor, Tensor]]
) -> Tensor:
    """Equation 1, plus a term for overlap (Rezatofighi et al., 2019).

    `offsets` is (B, P, 4), `logits` (B, P, classes); `truths` has each image's boxes and labels.
    """
    matches = [match(priors, boxes, labels) for boxes, labels in truths]
    targets, goals = (torch.stack(part) for part in zip(*matches, strict=True))
    for image, (boxes, _) in enumerate(truths):
        _excuse_duplicates(targets[image], offsets[image], logits[image], priors, boxes)

    matched = targets > BACKGROUND
    losses = functional.cross_entropy(
        logits.flatten(0, 1), targets.flatten().clamp(min=BACKGROUND), reduction="none"
    ).view_as(targets)
    confidence = losses[matched].sum() + hard_negatives(losses, targets).sum()

    offsets, goals, priors = offsets[matched], goals[matched], priors.expand_as(goals)[matched]
    location = functional.smooth_l1_loss(offsets, encode_boxes(goals, priors), reduction="sum")
    overlap = generalized_box_iou_loss(apply_offsets(offsets, priors), goals, reduction="sum")
    return (confidence + location / 2 + OVERLAP_WEIGHT * overlap) / matched.sum().clamp(min=1)


@torch.no_grad()
def _excuse_duplicates(
    targets: Tensor, offsets: Tensor, logits: Tensor, priors: Tensor, boxes: Tensor
) -> None:
    """Ignore unmatched priors that find an object anyway: suppression removes those."""
    if len(boxes):
        fires = logits[:, BACKGROUND] < logits[:, BACKGROUND + 1 :].amax(dim=1) + 3
        suspects = torch.nonzero(fires & (targets == BACKGROUND))[:, 0]
        overlaps = box_iou(apply_offsets(offsets[suspects], priors[suspects]), boxes)
        targets[suspects[overlaps.amax(dim=1) > DUPLICATE_IOU]] = IGNORED
